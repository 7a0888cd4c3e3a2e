//! JSON. It is written piece by piece, since a tree can be too deep for a recursive serialiser.

use lectern_kit::Limit;
use lectern_kit::figure::{Above, DrawnTree, Figure, Graph, Kind, Node};
use serde_json::{Map, Value, json};

use super::writing::check;

/// One derivation is an object; steps and rules are an array of them.
pub fn value(figure: &Figure) -> Result<String, Limit> {
    let roots = |tree| match figure.kind {
        Kind::Walk => DrawnTree::evaluation_order(tree),
        _ => vec![0],
    };
    let is_single = figure.kind == Kind::Derivation && figure.trees.len() == 1;
    let mut json = String::from(if is_single { "" } else { "[" });
    let all =
        figure.trees.iter().flat_map(|tree| roots(tree).into_iter().map(move |root| (tree, root)));
    for (position, (tree, root)) in all.enumerate() {
        json += if position > 0 { ",\n" } else { "" };
        let legend = figure
            .legend
            .iter()
            .map(|(name, meaning)| (name.clone(), Value::from(meaning.to_string())));
        let legend = (position == 0 && !figure.legend.is_empty()).then(|| legend.collect());
        write_tree(tree, root, legend, &mut json)?;
    }
    Ok(json + if is_single { "\n" } else { "]\n" })
}

pub fn graph(graph: &Graph) -> Result<String, Limit> {
    let mut json = String::from("{\"states\": [");
    for (index, state) in graph.states.iter().enumerate() {
        json += &format!("{}\n{}", if index > 0 { "," } else { "" }, json!(state.text.to_string()));
        check(&json)?;
    }
    json += "],\n\"steps\": [";
    for (index, step) in graph.transitions.iter().enumerate() {
        json += &format!(
            "{}\n{{\"from\": {}, \"to\": {}, \"rule\": {}, \"label\": {}}}",
            if index > 0 { "," } else { "" },
            step.from,
            step.to,
            json!(step.rule),
            json!(step.label.to_string()),
        );
        check(&json)?;
    }
    Ok(json + "]}\n")
}

fn write_tree(
    tree: &DrawnTree,
    root: usize,
    legend: Option<Map<String, Value>>,
    json: &mut String,
) -> Result<(), Limit> {
    open(&tree.nodes[root], legend, json);
    let mut unwritten = vec![tree.nodes[root].premises()];
    while let Some(premises) = unwritten.last_mut() {
        check(json)?;
        match premises.next() {
            Some(premise) => {
                *json += if json.ends_with('[') { "\n" } else { ",\n" };
                open(&tree.nodes[premise], None, json);
                unwritten.push(tree.nodes[premise].premises());
            }
            None => {
                *json += "]}";
                unwritten.pop();
            }
        }
    }
    Ok(())
}

/// All of a node up to its first premise.
fn open(node: &Node, legend: Option<Map<String, Value>>, json: &mut String) {
    let conditions: Vec<_> = node.conditions().map(ToString::to_string).collect();
    let failed_condition = node
        .above
        .iter()
        .find_map(|above| if let Above::FailedCondition(text) = above { Some(text) } else { None });
    let fields = [
        ("rule", Some(json!(node.rule.as_deref().unwrap_or_default()))),
        ("conclusion", Some(json!(node.conclusion.to_string()))),
        ("conditions", (!conditions.is_empty()).then(|| json!(conditions))),
        (
            "failed",
            node.failure.as_ref().or(failed_condition).map(|reason| json!(reason.to_string())),
        ),
        ("legend", legend.map(Value::Object)),
    ];
    json.push('{');
    for (key, value) in fields {
        json.extend(value.map(|value| format!("\"{key}\": {value}, ")));
    }
    *json += "\"premises\": [";
}
