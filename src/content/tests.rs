//! Tests of parsing, from markup to plain text and trees.

use proptest::prelude::*;

use super::*;

fn dialect() -> Dialect {
    let rule = |selector: &str, meaning| Rule { selector: selector.parse().unwrap(), meaning };
    let rules = vec![
        rule("a[data-num]", Meaning::Reply),
        rule(".unkfunc", Meaning::Quote),
        rule(".spoiler", Meaning::Spoiler),
    ];
    Dialect {
        rules,
        newlines: Newlines::Keep,
        code_tags: true,
        literal_text: true,
        ..Dialect::default()
    }
}

fn context(dialect: &Dialect) -> Context<'_> {
    Context { dialect, page: "https://example.org/b/res/1.html", board: "b", thread: 1 }
}

fn plain(markup: &str) -> PlainText {
    context(&dialect()).plain_text(markup)
}

fn content(markup: &str) -> Content {
    context(&dialect()).content(markup)
}

/// Writes a tree in a short notation: `Tag(children)`, with `/` for a line break.
pub fn outline(nodes: &[Node]) -> String {
    let describe = |node: &Node| match node {
        Node::Text(text) => text.clone(),
        Node::Break => "/".into(),
        Node::PostLink(link) => format!("<{:?} {}>", link.scope, link.num),
        Node::Element(Tag::Link { url }, children) => format!("Link[{url}]({})", outline(children)),
        Node::Element(Tag::Code { block: true, .. }, children) => {
            format!("Pre({})", outline(children))
        }
        Node::Element(tag, children) => {
            format!("{}({})", format!("{tag:?}").split(' ').next().unwrap(), outline(children))
        }
        other => format!("<{other:?}>"),
    };
    nodes.iter().map(describe).collect()
}

fn tree(markup: &str) -> String {
    outline(&content(markup).0)
}

#[test]
fn plain_text_follows_the_contract() {
    let markup =
        r#"<a href="/b/res/1.html#7" data-num="7">>>7 (OP)</a><br><br/><br><b>a</b> &amp; &#47;b"#;
    assert_eq!(plain(markup).text, ">>7\n\na & /b");
    assert_eq!(plain("<style>p{}</style>x<script>1<2</script><p>y</p>").text, "xy");
}

#[test]
fn replies_are_links_and_typed_numbers_in_order_without_repeats() {
    let markup = r#"&gt;&gt;5 <a data-num="3">see</a> &gt;<b>&gt;4</b> &gt;&gt;3 &gt;6"#;
    assert_eq!(plain(markup).replies_to, [5, 3, 4]);
}

#[test]
fn blank_lines_part_paragraphs_and_the_edges_are_trimmed() {
    assert_eq!(tree("<br> a<br>b <br> <br><b>c <br></b><br>"), "Paragraph(a/b)Paragraph(Bold(c))");
}

#[test]
fn consecutive_quoted_lines_are_one_quote() {
    let markup = r#"<span class="unkfunc">&gt;a</span><br>&gt;b<br>c<br>&gt;d"#;
    assert_eq!(tree(markup), "Paragraph(Quote(>a/>b)/c/Quote(>d))");
}

#[test]
fn post_links_know_their_scope() {
    let markup = r#"<a href="/b/res/1.html#2" data-num="2"></a><a href="/b/res/9.html#9" data-num="9"></a><a href="/pr/res/1.html#3" data-num="3"></a>&gt;&gt;4"#;
    assert_eq!(
        tree(markup),
        "Paragraph(<SameThread 2><OtherThread 9><OtherBoard 3><SameThread 4>)"
    );
}

#[test]
fn typed_code_is_inline_or_a_block_and_keeps_its_indentation() {
    assert_eq!(tree("a [code]x[/code] b [code]"), "Paragraph(a Code(x) b [code])");
    let markup = "see[code lang=rs]<br>  a <em>b</em><br><br>&gt;&gt;1<br>[/code]<br>done";
    assert_eq!(tree(markup), "Paragraph(see)Pre(  a b//>>1)Paragraph(done)");
}

#[test]
fn only_web_links_survive_and_bare_ones_are_found() {
    let markup =
        r#"<a href="javascript:x()">a</a> <a href="/rules">b</a> (http://e.org/a<wbr>_(b))."#;
    assert_eq!(
        tree(markup),
        "Paragraph(a Link[https://example.org/rules](b) (Link[http://e.org/a_(b)](http://e.org/a_(b))).)"
    );
}

#[test]
fn newlines_mean_what_the_dialect_says() {
    let text = |newlines| {
        context(&Dialect { newlines, ..Dialect::default() }).plain_text("a\r<br>b<br>\nc\nd").text
    };
    assert_eq!(text(Newlines::Keep), "a\n\nb\n\nc\nd");
    assert_eq!(text(Newlines::Break), "a\nb\nc\nd");
    assert_eq!(text(Newlines::Space), "a \nb\nc d");
}

#[test]
fn a_gist_is_own_words_then_quotes_then_the_attachment() {
    let gist = |markup| content(markup).gist(None, Some(MediaKind::Video));
    assert_eq!(
        gist(r#"&gt;&gt;1<br>&gt;q<br>it was <span class="spoiler">him</span>"#),
        "it was ░░░"
    );
    assert_eq!(gist("&gt;&gt;1<br>&gt;q"), ">q");
    assert_eq!(gist("[code]one<br>two[/code]"), "one");
    assert_eq!(gist(""), "Video");
    assert_eq!(gist("&gt;&gt;1, &gt;&gt;2&gt;&gt;3<br>as &gt;&gt;4 said"), "as >>4 said");
    assert_eq!(content("&gt;&gt;1").gist(Some("Tea"), Some(MediaKind::Video)), "Tea");
    assert_eq!(content("is hot").gist(Some("Tea"), None), "Tea · is hot");
}

#[test]
fn an_excerpt_can_stop_at_the_first_line() {
    assert_eq!(content("a<br>b").text(Excerpt { first_line: true, ..Excerpt::default() }), "a");
}

#[test]
fn a_preview_keeps_styles_and_ends_in_read_more() {
    let preview = content("One <b>two three four five six</b> seven").preview(20).unwrap();
    assert_eq!(outline(&preview.0), "Paragraph(One Bold(two three four five) …<ReadMore>)");
    assert_eq!(content("short").preview(20), None);
}

#[test]
fn censoring_sees_through_styles() {
    let mut censor = Censor::default();
    censor.add("^cat$").unwrap();
    let censored = censor.apply(&content("c<b>at</b> <i>bob</i>cat")).into_owned();
    assert_eq!(outline(&censored.0), "Paragraph(Spoiler(c)Bold(Spoiler(at)) Italic(bob)cat)");
}

#[test]
fn absurd_markup_is_read_to_its_end() {
    let attributes: String = (0..100_000).map(|n| format!(" a{n}")).collect();
    for opening in
        ["<b>".repeat(20_000), "<span><div></span></div>".repeat(5_000), format!("<i{attributes}>")]
    {
        assert_eq!(content(&format!("{opening}end")).text(Excerpt::default()), "end");
    }
}

#[test]
fn reopened_styles_cannot_multiply_the_nodes() {
    let styles: String = (0..40).map(|n| format!("<b id={n}>")).collect();
    let markup = format!("<p>{styles}</p>{}<script>x</script>end", "<p>a</p>".repeat(2000));
    assert!(content(&markup).walk().count() < markup.len() && plain(&markup).text.ends_with("end"));
}

fn markup() -> impl Strategy<Value = String> {
    let text = prop::sample::select(vec![
        "a",
        "Ёж ",
        " ",
        "\n",
        ">",
        ">>12",
        "&gt;",
        "&amp;",
        "&#47;",
        "&#27;",
        "&#150;",
        "&#55296;",
        "&nbsp;",
        "&",
        "&amp",
        ". ",
        "<br>",
        "<br/>",
        "<br />",
        "<wbr>",
        "[code]",
        "[/code]",
        "http://e.org/",
        "é\u{301}",
        "<",
        "</b>",
        "<p>",
        "<li>",
        "<td>",
        "<table>",
        "<img src=\"/a.png\">",
        "\r",
        "\u{feff}",
    ]);
    let tag = prop::sample::select(vec![
        ("b", ""),
        ("em", ""),
        ("s", " "),
        ("span", r#" class="spoiler""#),
        ("span", r#" class="unkfunc""#),
        ("a", r#" href="/b/res/1.html#2" data-num="2""#),
        ("a", r#" href="http:&#47;&#47;e.org/?a=1&amp;b""#),
        ("span", r#" class="a" class="spoiler""#),
        ("pre", ""),
        ("ul", ""),
    ]);
    text.prop_map(str::to_owned).prop_recursive(5, 40, 5, move |inner| {
        let children = prop::collection::vec(inner, 0..5).prop_map(|parts| parts.concat());
        prop_oneof![
            children.clone(),
            (tag.clone(), children)
                .prop_map(|((name, rest), inside)| format!("<{name}{rest}>{inside}</{name}>")),
        ]
    })
}

proptest! {
    #![proptest_config(crate::seeded(2000))]

    #[test]
    fn the_fast_scanner_agrees_with_the_full_parser(markup in markup()) {
        let dialect = dialect();
        if let Some(tokens) = html::scanned(&markup, context(&dialect)) {
            prop_assert_eq!(tokens, html::parsed(&markup, context(&dialect)));
        }
    }

    #[test]
    fn escaped_text_comes_back_as_it_was(text in "[a-zа-я<>&\"][a-zа-я <>&\"/]{0,30}[a-z]") {
        let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('/', "&#47;");
        prop_assert_eq!(plain(&escaped).text, text);
    }

    #[test]
    fn text_and_tree_have_no_blank_edges(markup in markup()) {
        let text = plain(&markup).text;
        prop_assert!(text == text.trim() && !text.contains("\n\n\n"));
        prop_assert!(content(&markup).0.iter().all(|block| block.is_block()));
    }

    #[test]
    fn splitting_loses_no_text(markup in markup(), offset in 0..40_usize) {
        let words = |content: &Content| Node::flat_text(&content.0).replace(char::is_whitespace, "");
        let whole = content(&markup);
        let (before, after) = whole.clone().split_at(offset);
        prop_assert_eq!(words(&before) + &words(&after), words(&whole));
    }

    #[test]
    fn a_preview_is_a_prefix(markup in markup(), limit in 0..30_usize) {
        let whole = content(&markup);
        if let Some(preview) = whole.preview(limit) {
            let words = |content: &Content| Node::flat_text(&content.0).replace(['\n', ' ', '…'], "");
            prop_assert!(words(&whole).starts_with(&words(&preview)));
        }
    }
}
