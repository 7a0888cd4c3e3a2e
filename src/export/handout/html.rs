//! A handout as one offline page, which is laid out by CSS alone and can be printed.
//!
//! The page of some rules also holds the figure that presents them, which `handout.js` brings out.

use lectern_kit::figure::Figure;
use lectern_kit::handout::{Handout, Lettering, SortDefinition};
use lectern_kit::{Limit, Text};

use super::{Block, Inference, blocks};
use crate::export::html::page as figure_page;
use crate::export::tokens::{Metavariable, Token, TokenKind, tokens, with_signs};
use crate::export::writing::{check, escaped};

const STYLE: &str = include_str!("handout.css");

pub fn page(figure: &Figure, handout: &Handout) -> Result<String, Limit> {
    let article = article(figure, handout)?;
    if figure.trees.is_empty() {
        let title = escaped(&handout.title);
        return Ok(format!(
            include_str!("handout.html"),
            title = title,
            style = STYLE,
            article = article
        ));
    }
    let mut page = figure_page(figure)?;
    let script = include_str!("handout.js");
    page.insert_str(
        page.rfind("</body>").unwrap_or(page.len()),
        &format!(
            "<style>\n{STYLE}</style>\n{article}<script type=\"module\">\n{script}</script>\n"
        ),
    );
    Ok(page)
}

fn article(figure: &Figure, handout: &Handout) -> Result<String, Limit> {
    let lettering = &figure.lettering;
    let sorts: String = handout.grammar.iter().map(|it| sort(it, lettering)).collect();
    let mut html = format!(
        "<article id=\"handout\">\n<h1>{}</h1>\n<table>\n{sorts}</table>\n",
        escaped(&handout.title)
    );
    for section in &handout.sections {
        let forms: Vec<_> = section.forms.iter().map(|form| markup(form, lettering)).collect();
        html += &format!(
            "<h2><span class=\"handout-boxed\">{}</span> <i>{}</i></h2>\n",
            forms.join("<br>"),
            section.caption
        );
        for block in blocks(figure, section) {
            html += &match block {
                Block::Equation(equation) => {
                    format!("<p class=\"handout-clause\">{}</p>\n", markup(equation, lettering))
                }
                Block::Inferences(rules) => {
                    let rules: String = rules.iter().map(|it| inference(it, lettering)).collect();
                    format!("<div class=\"handout-flow\">\n{rules}</div>\n")
                }
            };
            check(&html)?;
        }
    }
    Ok(html + "</article>\n")
}

fn sort(sort: &SortDefinition, lettering: &Lettering) -> String {
    let form = |(index, form)| {
        let bar = if index == 0 { "::=" } else { "|" };
        format!(
            "<span class=\"handout-alternative\"><b>{bar}</b>{}</span>",
            markup(form, lettering)
        )
    };
    let forms: Vec<_> = sort.forms.iter().enumerate().map(form).collect();
    format!(
        "<tr><td>{}</td><td>{}</td><td>{}</td></tr>\n",
        escaped(&sort.name),
        markup(&sort.metavariables, lettering),
        forms.join(if sort.needs_line_per_form { "<br>" } else { "" }),
    )
}

fn inference(rule: &Inference, lettering: &Lettering) -> String {
    let each = |texts: &[&Text]| -> String {
        texts.iter().map(|text| format!("<div>{}</div>", markup(text, lettering))).collect()
    };
    let over = division("over", &each(&rule.premises));
    let under = division("under", &markup(rule.conclusion, lettering));
    let beside = division("beside", &(rule_name(rule.name, lettering) + &each(&rule.conditions)));
    division("inference", &format!("<div>{over}{under}</div>{beside}")) + "\n"
}

fn division(class: &str, html: &str) -> String {
    format!("<div class=\"handout-{class}\">{html}</div>")
}

fn rule_name(name: &str, lettering: &Lettering) -> String {
    format!("<cite>{}</cite>", escaped(&with_signs(name, lettering)))
}

fn markup(text: &Text, lettering: &Lettering) -> String {
    let element = |tag: &str, text: &str| match text {
        "" => String::new(),
        _ => format!("<{tag}>{}</{tag}>", escaped(text)),
    };
    let token = |token: Token| match token.kind {
        TokenKind::Program(text) if text.contains('"') => element("code", text),
        TokenKind::Code(text) => element("code", text),
        TokenKind::Word(letter) if letter.len() == 1 => element("var", letter),
        TokenKind::Program(text) | TokenKind::Word(text) | TokenKind::Failure(text) => {
            escaped(text)
        }
        TokenKind::Metavariable(Metavariable { base, below, above }) => {
            // A prime is raised already.
            let is_primes = above.chars().all(|c| c == '′');
            let above = if is_primes { above } else { element("sup", &above) };
            element("var", &base) + &element("sub", &below) + &above
        }
        TokenKind::Sign('-') => "−".into(),
        TokenKind::Sign(sign) => escaped(sign.encode_utf8(&mut [0; 4])),
        TokenKind::RaisedStar => element("sup", "∗"),
        TokenKind::Gap => "&emsp;".into(),
        TokenKind::Rule(name) => rule_name(name, lettering),
    };
    tokens(text, &text.to_string(), lettering).into_iter().map(token).collect()
}
