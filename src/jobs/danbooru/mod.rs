//! Reads Danbooru with the user's settings, and downloads its pictures.
//!
//! This file opens the client, parses what the user typed, and downloads one post. `grab` downloads
//! many, and `side_files` writes their tags and metadata beside them.

pub mod grab;
pub mod side_files;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use url::Url;

use super::Session;
use crate::content::{last_segment, web_url};
use crate::danbooru::{Danbooru, Found, Page, Post, Raw, Search, is_of_site};
use crate::download::{Download, Downloader, Progress, split_extension};
use crate::lang::tr;
use crate::mistake::mistake;
use crate::net::{self, Base, Client, Credential};

pub struct Booru<'a> {
    pub session: &'a Session,
    pub api: Danbooru,
    /// Show only posts rated General.
    pub safe: bool,
}

/// A post's file, before its destination is chosen.
struct Picture {
    download: Download,
    extension: String,
}

impl<'a> Booru<'a> {
    pub fn connect(session: &'a Session, safe: bool) -> Result<Self> {
        let settings = &session.settings;
        if settings.demo || settings.offline {
            return Err(mistake(tr!(
                "Danbooru has no --demo or --offline",
                "у Danbooru нет режимов --demo и --offline"
            )));
        }
        let base = settings.danbooru.base()?;
        if settings.danbooru.withholds_key_from(&base) {
            let site = base.name();
            session.warn(&tr!(
"the config file's API key was not sent to {site}, since the file names no site for it; to send it, put `base = \"{base}\"` under [danbooru]",
"ключ API из файла настроек не отправлен на {site}: в файле не указан его сайт; чтобы отправить, добавьте `base = \"{base}\"` в [danbooru]"
));
        }
        let credentials = Credential::of_address(&base)
            .into_iter()
            .chain(settings.danbooru.credential(&base)?)
            .chain(settings.danbooru.cookie(&base)?)
            .collect();
        let user_agent = settings.danbooru.user_agent.clone();
        let user_agent = user_agent.unwrap_or(net::Options::default().user_agent);
        if user_agent.contains(char::is_control) {
            return Err(mistake(tr!(
                "[danbooru] has a control character in its user agent",
                "[danbooru] содержит управляющий символ в User-Agent"
            )));
        }
        let options = net::Options { credentials, user_agent, ..session.connector.net.clone() };
        let client = Arc::new(Client::new(options));
        Ok(Self {
            session,
            api: Danbooru { client, base },
            safe: safe || settings.danbooru.is_safe(),
        })
    }

    pub fn post(&self, id: u64) -> Result<(Raw, Post)> {
        let raw = self.api.post(id)?;
        let post = Post::read(&raw);
        if self.safe && !post.is_safe() {
            let rating = post.rating_name();
            bail!(tr!(
                "post {id} is rated {rating}, and --safe is on",
                "у поста {id} рейтинг {rating}, а включён --safe"
            ));
        }
        Ok((raw, post))
    }

    pub fn search(&self, search: Search) -> Result<Found> {
        let wanted = search.limit;
        let found = self.api.posts(&Search { safe: self.safe, ..search })?;
        if let Some(pages) = found.stopped_after {
            self.session.warn(&tr!(
                "stopped after scanning {pages} pages; see --max-pages",
                "просмотрено страниц: {pages}; дальше — с --max-pages"
            ));
        }
        if found.is_short_sample {
            let given = found.posts.len();
            self.session.warn(&tr!(
                "got {given} of {wanted} posts: a random order is one page of 200 at most",
                "получено {given} из {wanted}: случайный порядок — это одна страница, до 200 постов"
            ));
        }
        Ok(found)
    }

    /// Parses a post's id from `123`, `#123` or the post's URL.
    pub fn post_id(&self, typed: &str) -> Result<u64> {
        match self.page_named(typed, Page::Post)? {
            Page::Post(id) => Ok(id),
            _ => Err(mistake(tr!(
                "`{typed}` is not a post's number or URL",
                "`{typed}` — не номер и не адрес поста"
            ))),
        }
    }

    pub fn pool_id(&self, typed: &str) -> Result<u64> {
        match self.page_named(typed, Page::Pool)? {
            Page::Pool(id) => Ok(id),
            _ => Err(mistake(tr!(
                "`{typed}` is not a pool's number or URL",
                "`{typed}` — не номер и не адрес пула"
            ))),
        }
    }

    /// Returns a search's tags and its pool. Any of the words may be the URL of a search or a pool.
    pub fn read_search(&self, words: &[String]) -> Result<(String, Option<u64>)> {
        let mut tags = Vec::new();
        let mut pool = None;
        for word in words {
            if !word.starts_with("http://") && !word.starts_with("https://") {
                tags.push(word.clone());
                continue;
            }
            match self.page_named(word, Page::Post)? {
                Page::Search(search) => tags.push(search),
                Page::Pool(id) => pool = Some(id),
                Page::Post(id) => tags.push(format!("id:{id}")),
                Page::Other => {
                    return Err(mistake(tr!(
                        "`{word}` is not the URL of a search or a pool",
                        "`{word}` — не адрес поиска или пула"
                    )));
                }
            }
        }
        Ok((tags.join(" "), pool))
    }

    /// Parses a number or a URL. `of_number` gives the page that a bare number means.
    fn page_named(&self, typed: &str, of_number: fn(u64) -> Page) -> Result<Page> {
        let typed = typed.trim();
        if let Ok(id) = typed.trim_start_matches('#').parse() {
            return Ok(of_number(id));
        }
        let address = match typed.split_once('/') {
            _ if typed.contains("://") => typed.to_owned(),
            Some((host, _)) if host.contains('.') => format!("https://{typed}"),
            _ => self.api.base.join(typed),
        };
        let Ok(url) = Url::parse(&address) else { return Ok(Page::Other) };
        if !is_of_site(&url, &self.api.base) {
            let theirs = Base::of(&url);
            let ours = self.api.base.name();
            return Err(mistake(tr!(
                "that URL is of {}, and the site is {ours}; if it runs Danbooru, add --base {theirs}",
                "это адрес с {}, а сайт — {ours}; если там Danbooru, добавьте --base {theirs}",
                theirs.name()
            )));
        }
        Ok(Page::at(&url))
    }

    /// Saves one post's picture in place of whatever is at `output`, and returns its path.
    pub fn download(
        &self,
        id: u64,
        output: Option<PathBuf>,
        original: bool,
        progress: &dyn Progress,
    ) -> Result<PathBuf> {
        let (_, post) = self.post(id)?;
        let Some(Picture { mut download, extension }) = self.picture_of(&post, original) else {
            bail!(tr!(
                "post {id} cannot be downloaded; {}",
                "пост {id} не скачать; {}",
                post.why_hidden()
            ));
        };
        download.path = output_path(output, &format!("danbooru_{id}.{extension}"))?;
        self.downloader(1, progress).replace(&download)?;
        Ok(download.path)
    }

    fn downloader<'d>(&'d self, workers: u8, progress: &'d dyn Progress) -> Downloader<'d> {
        Downloader {
            client: &self.api.client,
            workers: workers.into(),
            gap: Duration::ZERO,
            progress,
            recompressors: &self.session.recompressors,
        }
    }

    /// Returns the file to download, or `None` if the server hides it.
    fn picture_of(&self, post: &Post, original: bool) -> Option<Picture> {
        let address = post.url(original)?;
        let url = web_url(address, &self.api.base.join("")).unwrap_or_else(|| address.to_owned());
        let mut extension = split_extension(last_segment(&url)).1;
        let mut md5 = None;
        // The post's type, size and checksum are the original's, and say nothing of a sample.
        let is_original = post.file_url.as_deref() == Some(address);
        if is_original {
            let is_plain = |stated: &&str| stated.bytes().all(|byte| byte.is_ascii_alphanumeric());
            extension = extension.or(post.file_ext.as_deref().filter(is_plain));
            md5 = post.md5.clone();
        }
        let extension = extension.unwrap_or("bin").to_owned();
        let mime = mime_guess::from_ext(&extension).first_raw().map(str::to_owned);
        let download = Download {
            url,
            md5,
            size: post.file_size,
            size_is_exact: is_original,
            mime,
            ..Download::default()
        };
        Some(Picture { download, extension })
    }
}

/// Returns the path to save to, and creates the folders above it.
fn output_path(output: Option<PathBuf>, usual_name: &str) -> Result<PathBuf> {
    let path = match output {
        Some(folder) if folder.is_dir() && !folder.is_symlink() => folder.join(usual_name),
        Some(path) => path,
        None if cfg!(unix) && Path::new("/tmp").is_dir() => Path::new("/tmp").join(usual_name),
        None => std::env::temp_dir().join(usual_name),
    };
    // Renaming over /dev/null or /dev/stdout would replace the device itself.
    let is_special = path.parent() == Some(Path::new("/dev"))
        || path.symlink_metadata().is_ok_and(|found| !found.is_file() && !found.is_symlink());
    ensure!(!is_special, tr!("{} is not a regular file", "{} — не обычный файл", path.display()));
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    Ok(path)
}
