//! Tests of the DText parser.

use proptest::prelude::*;

use crate::content::tests::outline;

fn tree(text: &str) -> String {
    outline(&super::parse(text, "https://d.example").0).replace("https://d.example", "")
}

fn inline(text: &str) -> String {
    tree(text).strip_prefix("Paragraph(").unwrap().strip_suffix(')').unwrap().to_owned()
}

#[test]
fn blocks() {
    for (text, expected) in [
        (
            "a\r\nb\r\n\r\nc\nh4#id-1. T\n[hr]\nh7. x",
            "Paragraph(a/b)Paragraph(c)Heading(T)<Rule>Paragraph(h7. x)",
        ),
        (
            "* a\n** b\n*** c\n* d\n*e",
            "List(Item(aList(Item(bList(Item(c)))))Item(d))Paragraph(*e)",
        ),
        (
            "[quote]\na\n<BLOCKQUOTE>b</blockquote>\n[/quote]c",
            "BlockQuote(Paragraph(a)BlockQuote(Paragraph(b)))Paragraph(c)",
        ),
        ("[expand More]\n* a\n[/expand]", "Details(List(Item(a)))"),
        ("[spoilers]\na\n[/spoilers]", "Paragraph(Spoiler(Paragraph(a)))"),
        (
            "[code=rb]\n [b]\n[/code]\n```\nx\n```\n[nodtext]\n[i]\n[/nodtext]",
            "Pre( [b])Pre(x)Paragraph([i])",
        ),
        (
            "[table]x[thead][tr][th colspan=\"2\"]A[/th][/tr][/thead]<tr><td> [i]b[/i]\n</td>y<td>c</tr>[/table]",
            "Table(Row(Cell(Bold(A))Cell())Row(Cell(Italic(b))Cell(c)))",
        ),
    ] {
        assert_eq!(tree(text), expected);
    }
    assert!(tree("* !post #1: A cat").contains(r#"url: "/posts/1" })> A cat"#));
}

#[test]
fn no_text_is_lost_to_markup_in_an_odd_place() {
    for (text, expected) in [
        ("[table][td]tea[/td][td]milk[/td][/table]", "Table(Row(Cell(tea)Cell(milk)))"),
        (
            "she said [i]so[quote]tea[/quote]",
            "Paragraph(she said Italic(so))BlockQuote(Paragraph(tea))",
        ),
        (
            "[spoiler][table][td]tea[/td][/table][/spoiler]",
            "Paragraph(Spoiler(Table(Row(Cell(tea)))))",
        ),
        ("[b][i]tea[/b][/i]!", "Paragraph(Bold(Italic(tea))!)"),
        ("```tea", "Paragraph(```tea)"),
        ("!post #7 is good", "Paragraph(!Link[/posts/7](post #7) is good)"),
        ("[[#Tea]]", "Paragraph(Link[/wiki_pages/%23tea](#Tea))"),
    ] {
        assert_eq!(tree(text), expected);
    }
}

#[test]
fn styles_and_entities() {
    assert_eq!(inline("[B]a<em>b[/b]c[s]d"), "Bold(aItalic(b))cStrike(d)");
    assert_eq!(
        inline("[code][b][/code] [nodtext][[a]][/nodtext][br][/i] [x] :smile:"),
        "Code([b]) [[a]]/[/i] [x] :smile:"
    );
    assert_eq!(inline("&lbrack;b&rbrack; &amp;lt; &copy;"), "[b] &lt; &copy;");
}

#[test]
fn links() {
    for (text, expected) in [
        ("[[Long Hair]]", "Link[/wiki_pages/long_hair](Long Hair)"),
        ("a un[[fox]]es", "a Link[/wiki_pages/fox](unfoxes)"),
        ("[[Rin (game)|]]", "Link[/wiki_pages/rin_%28game%29](Rin)"),
        ("[[2019#See Also|then]]", "Link[/wiki_pages/~2019#dtext-see-also](then)"),
        ("[[:|]]", "Link[/wiki_pages/%3A%7C](:|)"),
        ("{{a b|both}}", "Link[/posts?tags=a%20b](both)"),
        ("(http://e.org/a_(b)).", "(Link[http://e.org/a_(b)](http://e.org/a_(b)))."),
        ("<http://e.org/>", "Link[http://e.org/](http://e.org/)"),
        ("\"[b]x[/b]\":/help. \"y\":[#top]", "Link[/help](Bold(x)). y"),
        ("[x](http://e.org/)[http://e.org/](y)", "Link[http://e.org/](x)Link[http://e.org/](y)"),
        (
            "[url=/a]x[/url][url]http://e.org/[/url]<a href=\"/b\">y</a>",
            "Link[/a](x)Link[http://e.org/](http://e.org/)Link[/b](y)",
        ),
        (
            "Post #1, topic #2/p3 repost #4",
            "Link[/posts/1](Post #1), Link[/forum_topics/2?page=3](topic #2/p3) repost #4",
        ),
        (
            "@ann, <@b c> a@b.c [ta:5]",
            "Link[/users?name=ann](@ann), Link[/users?name=b%20c](@b c) a@b.c Link[/tag_aliases/5](alias #5)",
        ),
        ("\"see http://a.org\":http://b.org/", "Link[http://b.org/](see http://a.org)"),
        ("[url=http://b.org/]post #1[/url]", "Link[http://b.org/](post #1)"),
        ("https://d.example/pools/3 mailto:a@b.org.", "Link[/pools/3](pool #3) a@b.org."),
        ("[url=javascript:x]y", "[url=javascript:x]y"),
    ] {
        assert_eq!(inline(text), expected);
    }
}

proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn any_markup_ends_and_keeps_the_text_before_it(
        pieces in prop::collection::vec(prop::sample::select(vec![
            "[quote]", "[/quote]", "[b]", "[/b]", "\n", "* ", "** ", "[table]", "[/table]", "[tr]", "[td]", "[/tr]", "[[", "]]", "|",
            "я", "h1.", "```", "[code]", "\"", ":", "http://a", "@", "!post #1", "[expand]", "[spoiler]\n", " ",
        ]), 0..40)
    ) {
        let text = format!("start {}", pieces.concat());
        prop_assert!(tree(&text).starts_with("Paragraph(start"));
    }
}
