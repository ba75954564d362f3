//! Tests of the XPath behaviour that recipes rely on. Each expected result is the one that the
//! XPath standard gives.

use super::{Document, Expression, Item};

const PAGE: &str = r#"<!DOCTYPE html><title>T</title>
<div id="a" class="post op"><p>1</p><p lang="x">2</p><p lang="y">3</p><!--note--></div>
<div id="b" class="post"><p lang="x">4</p> tail <a href="/r?a=1&amp;b">5<b>6</b></a></div>
<hr><table><tr><td>7</td></tr></table>"#;

/// Evaluates `path` on the first node that `context` selects, and joins the texts with `|`.
fn select(context: &str, path: &str) -> String {
    let document = Document::parse(PAGE);
    let evaluate = |path, node| Expression::parse(path).unwrap().evaluate(node).unwrap();
    let Item::Node(context) = evaluate(context, document.root()).remove(0) else { panic!() };
    let text = |item| match item {
        Item::Node(node) => node.text().trim().to_owned(),
        Item::Value(value) => value,
    };
    evaluate(path, context).into_iter().map(text).collect::<Vec<_>>().join("|")
}

#[track_caller]
fn check(context: &str, cases: &[(&str, &str)]) {
    let found: Vec<_> = cases.iter().map(|(path, _)| (*path, select(context, path))).collect();
    let expected: Vec<_> = cases.iter().map(|(path, texts)| (*path, texts.to_string())).collect();
    assert_eq!(found, expected);
}

#[test]
fn axes_lead_where_they_should() {
    check(
        "//div[@id='b']",
        &[
            ("./p", "4"),
            (".//b", "6"),
            ("@id", "b"),
            ("./a/@href", "/r?a=1&b"),
            ("./text()[contains(., 'tail')]", "tail"),
            ("./a/b/ancestor::div/@id", "b"),
            ("./p/../@id", "b"),
            ("self::div/@id", "b"),
            ("preceding-sibling::div/@id", "a"),
            ("following-sibling::table", "7"),
            ("preceding-sibling::div/comment()", "note"),
        ],
    );
}

#[test]
fn an_absolute_path_starts_at_the_document_from_any_node() {
    check("//b", &[("//title", "T"), ("/html/body/div/@id", "a|b"), ("(//p)[1]", "1")]);
}

#[test]
fn positions_count_within_each_parent_and_from_the_nearest_node_backwards() {
    check(
        "/html",
        &[
            ("//p[1]", "1|4"),
            ("//p[last()]", "3|4"),
            ("(//p)[position() > 2]", "3|4"),
            ("//hr/preceding-sibling::div[1]/@id", "b"),
        ],
    );
}

#[test]
fn stacked_predicates_count_among_the_nodes_that_passed() {
    check(
        "/html",
        &[
            ("//p[@lang][1]", "2|4"),
            ("//p[@lang][2]", "3"),
            ("/html/body/div/p[@lang][last()]/text()", "3|4"),
            ("//hr/preceding-sibling::*[@class][1]/@id", "b"),
            ("//div[p[@lang][2]]/@id", "a"),
            ("//p[@lang != '][1'][2]", "3"),
        ],
    );
}

#[test]
fn functions_and_operators_work() {
    check(
        "/html",
        &[
            ("count(//p)", "4"),
            ("//div[contains(concat(' ', @class, ' '), ' op ')]/@id", "a"),
            ("//div[has-class('post')]/@id", "a|b"),
            ("//div[has-class('op')]/@id", "a"),
            ("//div[has-class('pos') or not(has-class(\"op\"))]/@id", "b"),
            ("//div[not(a)]/@id", "a"),
            ("//p[@lang = 'y' or . = '1']", "1|3"),
            ("//a[starts-with(@href, '/r') and b]", "56"),
            ("substring-after(//a/@href, '?')", "a=1&b"),
            ("normalize-space(//div[@id='b'])", "4 tail 56"),
            ("//b | //title", "T|6"),
        ],
    );
}

#[test]
fn a_page_is_built_as_a_browser_would_build_it() {
    check("/html", &[("//table/tbody/tr/td", "7"), ("/html/head/title", "T")]);
    let document = Document::parse("<p>a &lt; <I title='\"' class=x>b<br></i><!--c-->");
    let markup = document.first_element("p").unwrap().inner_html();
    assert_eq!(markup, r#"a &lt; <i class="x" title="&quot;">b<br></i>"#);
}

#[test]
fn what_is_not_xpath_is_refused() {
    assert!(Expression::parse("//p[").is_none());
}
