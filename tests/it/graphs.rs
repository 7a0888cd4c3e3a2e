//! Graphs as files.

use serde_json::{Value, json};

use crate::support::{Folder, project, typed};

const RACE: &str = "x := 1 par (x := 2; x := x + 2)";

fn exported(language: &str, input: &str, extension: &str) -> String {
    let folder = Folder::new();
    let name = format!("graph.{extension}");
    let graph = format!(":graph {input}");
    let export = format!(":export {name}");
    let mut arguments = vec!["-l", language, "-e", &graph, "-e", &export];
    arguments.extend((extension == "txt").then_some("--ascii"));
    let ran = folder.run(&arguments);
    assert_eq!(ran.code, Some(0), "{}", ran.err);
    folder.read(&name)
}

fn paper(name: &str) -> String {
    project(&format!("tests/cases/paper/{name}.lang")).display().to_string()
}

/// The left, top, right and bottom of each state and each label.
fn rectangles(svg: &str) -> Vec<[f64; 4]> {
    let rectangle = |line: &str| {
        let values: Vec<_> = line.split_once("<rect x=")?.1.split('"').collect();
        let [x, y, width, height] = [1, 3, 5, 7].map(|index| values[index].parse::<f64>().unwrap());
        Some([x, y, x + width, y + height])
    };
    svg.lines().filter_map(rectangle).collect()
}

#[test]
fn no_box_or_label_overlaps_another() {
    for (language, input) in [
        ("race", RACE),
        ("race", "(while true do skip) or abort"),
        ("race", "skip or skip"),
        ("race", "abort"),
        ("ccs", "a.0 | 'a.0"),
        ("ccs", "a.b.0 | 'a.c.0 | 'b.d.0 | 'c.0"),
    ] {
        let graph: Value =
            serde_json::from_str(&exported(&paper(language), input, "json")).unwrap();
        let count = |key: &str| graph[key].as_array().unwrap().len();
        let all = rectangles(&exported(&paper(language), input, "svg"));
        assert_eq!(all.len(), count("states") + count("steps"), "{input}");
        for (index, a) in all.iter().enumerate() {
            let meets = |b: &[f64; 4]| a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
            assert!(!all[..index].iter().any(meets), "{input}: {a:?}");
        }
    }
}

#[test]
fn start_final_and_stuck_states_are_marked() {
    let svg = exported(&paper("race"), "skip or abort", "svg");
    for class in ["start", "final", "stuck"] {
        assert_eq!(svg.matches(&format!("class=\"state {class}\"")).count(), 1, "{class}");
    }
}

#[test]
fn json_holds_states_and_steps() {
    let read = |language, input| -> Value {
        serde_json::from_str(&exported(&paper(language), input, "json")).unwrap()
    };
    let step = json!({"from": 0, "to": 1, "rule": "Act", "label": "a"});
    assert_eq!(read("ccs", "a.0"), json!({"states": ["a.0", "0"], "steps": [step]}));
    assert_eq!(read("race", "skip")["steps"][0]["label"], "");
}

#[test]
fn the_users_text_stays_text() {
    let rules = "lectern 2\nlanguage Quoting\nStr s ::= string\nTerm t ::= s | \"say\" s\n\
                 small-step t → t'\n(<i>&) say s → s\n";
    let folder = Folder::with("quoting.lang", rules);
    let language = folder.path("quoting.lang").display().to_string();
    let written = |extension| exported(&language, r#"say "</svg><b>&lt; %$""#, extension);
    for markup in [written("svg"), written("html")] {
        assert!(markup.contains("&lt;/svg&gt;&lt;b&gt;&amp;lt;"), "{markup}");
        assert!(!markup.contains("<b>") && !markup.contains("<i>"));
    }
    assert!(written("dot").contains(r#"say \"</svg><b>&amp;lt; %$\""#));
    assert!(written("tex").contains(r"\symbol{37}\symbol{36}"));
}

#[test]
fn the_listing_can_be_ascii() {
    let listing = exported(&paper("ccs"), "a.0 | 'a.0", "txt");
    assert!(listing.is_ascii() && listing.contains("-tau-> "), "{listing}");
}

#[test]
fn only_a_graph_is_written_as_dot() {
    typed("impcore", ":derive 1\n:export tree.dot").complained(&["only a graph", ":graph"]);
}

#[test]
fn where_one_rule_makes_every_step_the_arrows_name_the_rule_that_differs() {
    let folder = Folder::new();
    folder.run(&["-l", "race", "-e", ":graph x := 1 par x := 2", "-e", ":export g.dot"]);
    let dot = folder.read("g.dot");
    assert!(dot.contains("\"par 2, ass\"") && dot.contains("\"par 4, ass\""), "{dot}");
}
