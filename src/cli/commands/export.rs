use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueEnum;

use crate::cli::app::App;
use crate::cli::progress::Bars;
use crate::cli::target::ThreadArgs;
use crate::download::file_name;
use crate::jobs::export::{self, Options};
use crate::render::export::Format;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dvach export b 123 -o cats.html --media\n  dvach export pr 456 --offline --series --format md"
)]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// The file to write [default: stdout]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: by the file's extension, else html]
    #[arg(long)]
    format: Option<Format>,
    /// Save the full files in a folder beside it, and link to those
    #[arg(long)]
    media: bool,
    /// Include the other saved threads of its series
    #[arg(long)]
    series: bool,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let target = args.thread.resolve(app)?;
    let format = args.format.or_else(|| format_of(args.output.as_ref()?)).unwrap_or(Format::Html);
    let usual_name =
        PathBuf::from(file_name(&format!("{}-{}.html", target.id.board, target.id.num)));
    let mut output = args.output;
    // A page full of pictures is no use on a screen.
    if output.is_none() && format == Format::Html && io::stdout().is_terminal() {
        output = Some(usual_name.clone());
    }
    let media_beside =
        if args.media { Some(output.as_deref().unwrap_or(&usual_name)) } else { None };
    let options = Options { format, view: &app.view(), series: args.series, media_beside };
    let site = app.session.site(target.destination())?;
    let exported = export::export(&app.session, &site, &target.id, &options, &Bars::new(app))?;
    match output {
        Some(path) if path != Path::new("-") => {
            export::write(&path, &exported.document)?;
            writeln!(io::stdout(), "{}", path.display())?;
        }
        _ => io::stdout().write_all(exported.document.as_bytes())?,
    }
    exported.failures.into_result()
}

fn format_of(path: &Path) -> Option<Format> {
    Format::from_str(path.extension()?.to_str()?, true).ok()
}
