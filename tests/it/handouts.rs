//! `:syntax`, the choice of judgments by `:rules`, and how both are set in print.

use crate::support::{
    BUILT_IN_LANGUAGES, Folder, assert_in_order, check, files_in, project, typed,
};

/// What `:export` writes after some lines.
#[track_caller]
fn exported(folder: &Folder, language: &str, lines: &str, file: &str) -> String {
    let ran = folder.pipe(&["-l", language], format!("{lines}\n:export {file}"));
    assert_eq!(ran.err, "");
    folder.read(file)
}

#[track_caller]
fn latex(language: &str, lines: &str) -> String {
    exported(&Folder::new(), language, lines, "a.tex")
}

fn spelled_in_ascii() -> String {
    project(".ci/exports/spelled.lang").display().to_string()
}

/// A folder with `mine.lang`, which has a few forms and these lines.
fn mine(lines: &str) -> Folder {
    let start = "lectern 2\nlanguage Mine\nId x ::= name\nText s ::= string\n\
        Exp e ::= x | s | \"unit\" | \"fork\" e | e \"+\" e {left 1} | \"(\" e \")\"\n";
    Folder::with("mine.lang", format!("{start}{lines}\n"))
}

#[test]
fn the_grammar_has_no_quotes_or_attributes() {
    check("stlc", ":set width 72\n:syntax", STLC_GRAMMAR);
}

const STLC_GRAMMAR: &str = "\
Int   n ::= integer
Id    x ::= name
Label l ::= name
Type  T ::= Bool | Nat | (T) | T → T | {l:T, …, l:T}
Term  t ::= x | n | true | false | (t) | λx:T. t | let x = t1 in t2
          | if t then t else t | t - t | t * t | t t | iszero t | fix t
          | {l=t, …, l=t} | t.l
Value v ::= n | true | false | λx:T. t | {l=v, …, l=v}
Frame F ::= □ t | v □ | let x = □ in t | if □ then t else t | □ - t
          | v - □ | □ * t | v * □ | iszero □ | fix □ | □.l
";

#[test]
fn the_grammar_has_what_rules_may_write_and_nothing_else() {
    let grammar = typed("uscheme", ":syntax").out;
    assert_in_order(&grammar, ["(begin e*)", "(let ((x e)*) e)", "⦇l, ρ⦈"]);
    assert!(!grammar.contains("#primitive"), "{grammar}");

    let child =
        "lectern 2\nlanguage Less\nextends stlc\nwithout forms \"fix\"\nType T ::= ... | \"Top\"";
    let grammar = Folder::with("less.lang", child).pipe(&["-l", "less.lang"], ":syntax").out;
    assert_in_order(&grammar, ["Bool", "Top", "iszero t"]);
    assert!(!grammar.contains("fix t"), "{grammar}");
}

#[test]
fn forms_with_a_bar_of_their_own_have_a_line_each() {
    assert_in_order(&typed("ccs", ":syntax").out, ["| P + Q\n", "| P | Q\n"]);
}

#[test]
fn the_grammar_exports() {
    let folder = Folder::new();
    let file = |name| exported(&folder, "stlc", ":syntax", name);
    assert_in_order(&file("a.txt"), ["Type  T ::= Bool | Nat"]);
    assert_in_order(&file("a.svg"), ["<title>Syntax", ">Bool<"]);
    assert_in_order(&file("a.html"), ["<td>Type</td>", "<code>Bool</code>"]);
    assert_in_order(&file("a.tex"), [r"\sort{Type}{{T}}{\form{\texttt{Bool}}"]);
    assert!(!file("a.tex").contains(r"\infer"));
    folder.pipe(&[], ":syntax\n:export a.json").complained(&["cannot be exported as .json"]);
    assert!(!folder.path("a.json").exists());
}

#[test]
fn every_prefix_that_names_a_command_without_syntax_names_it_still() {
    let others = "load reload langs help env ast type derive derive-type step trace outcomes graph \
        prove by check compare rules export undo redo history goto reset save play set quit";
    let others: Vec<_> = others.split_whitespace().collect();
    let unique = others.iter().flat_map(|name| {
        let prefixes = (1..=name.len()).map(|length| &name[..length]);
        let is_unique =
            |prefix: &&str| others.iter().filter(|it| it.starts_with(prefix)).count() == 1;
        prefixes.filter(is_unique).map(|prefix| (prefix, *name))
    });
    let settled = [("l", "load"), ("r", "reload"), ("h", "help"), ("t", "type"), ("c", "check")];
    let settled = settled.into_iter().chain([("g", "goto"), ("p", "play"), ("d", "derive")]);
    let (prefixes, names): (Vec<_>, Vec<_>) =
        unique.chain(settled).chain([("sy", "syntax")]).unzip();

    let lines: String = prefixes.iter().map(|prefix| format!(":help :{prefix}\n")).collect();
    let help = typed("simple", &lines).out;
    let explained = help.lines().filter_map(|line| line.strip_prefix(':')?.split(' ').next());
    assert_eq!(explained.collect::<Vec<_>>(), names);
}

#[test]
fn a_judgment_is_chosen_by_its_kind_or_its_arrow() {
    let rules = |language, selector| typed(language, &format!(":rules {selector}")).out;
    let typing = rules("stlc", "typing");
    assert!(typing.contains("T-Nat") && typing.contains("T-Proj") && !typing.contains("E-"));
    for selector in [":", "|-", "⊢"] {
        assert_eq!(rules("stlc", selector), typing, "{selector}");
    }
    let steps = rules("stlc", "small-step");
    assert_eq!(format!("{typing}\n{steps}"), rules("stlc", ""));
    for selector in ["->", "→", "-->", "⟶"] {
        assert_eq!(rules("stlc", selector), steps, "{selector}");
    }
    let evaluation = rules("impcore", "⇓");
    assert!(evaluation.contains("IfTrue") && !evaluation.contains("DefineGlobal"));
    assert_eq!(rules("impcore", "==>"), evaluation);
    assert_in_order(&rules("impcore", "big-step"), ["IfTrue", "DefineGlobal"]);
    assert_in_order(&rules("impcore", "--explicit ->"), ["ξ, φ", "DefineGlobal"]);
    assert!(rules("hoare", "wp").starts_with("wp(skip, Q) = Q\n"));
    typed("impcore", ":rules typing").failed("", &["no rule is named `typing`"]);
}

#[test]
fn a_rules_name_comes_before_a_kind_or_an_arrow() {
    let folder =
        mine("typing e : e'\nbig-step e => e'\n(A) x : x\n(Subtyping) s => s\n(=>B) s : s");
    let shown = |selector| folder.pipe(&["-l", "mine.lang"], format!(":rules {selector}"));
    shown("typing").printed("───── Subtyping\ns ⇒ s\n");
    shown("=>").printed("───── =>B\ns : s\n");
}

#[test]
fn a_handout_has_the_grammar_and_then_each_judgment_over_its_rules() {
    let typing = r"\judgment{{\Gamma}\;{\vdash}\;{t}\;{:}\;{T}}{typing}";
    let condition = r"\textsc{E-Sub}\\";
    let whole = latex("stlc", ":rules");
    assert_in_order(&whole, ["a4paper", "STLC", r"\sort{Term}", typing, "T-App", "{small steps}"]);
    assert_in_order(&whole, [r"\infer{0}[{\small\begin{tabular}", condition, r"{\geq}", "}]"]);
    let part = latex("stlc", ":rules typing");
    assert_in_order(&part, [r"\sort{Term}", typing, "T-App"]);
    assert!(!part.contains("E-Sub"));
    assert_in_order(&latex("stlc", ":rules T-App"), [r"\begin{fittedpage}", "T-App"]);

    assert_in_order(&latex("hoare", ":rules guess"), [r"{=}\;({P}^{\prime }{,}", r"{function}"]);

    let page = exported(&Folder::new(), "stlc", ":rules", "a.html");
    assert_in_order(&page, ["<h1>STLC", "<td>Term", "boxed", "<cite>E-Sub</cite><div>", "≥"]);
}

#[test]
fn rules_as_json_are_an_array_of_derivations() {
    let json = exported(&Folder::new(), "stlc", ":rules small-step", "a.json");
    let rules: serde_json::Value = serde_json::from_str(&json).unwrap();
    let expected = serde_json::json!({
        "rule": "E-Sub", "conclusion": "n1 - n2 → n1 - n2", "conditions": ["n1 ≥ n2"], "premises": []
    });
    assert_eq!(rules[4], expected);
}

#[test]
fn ascii_spellings_are_set_as_mathematics() {
    let rules = latex(&spelled_in_ascii(), ":rules");
    for expected in [
        r"{\langle}{e}{,}\;{\Gamma}{\rangle}\;{\longrightarrow}\;{\langle}{e}^{\prime }",
        r"({\lambda}{x}.\;{e})",
        r"{\langle}{\langle}{e}{,}\;{e}{\rangle}{,}",
        r"{e}_{8}{\rangle}{\rangle}{\rangle}{\rangle}",
        r"{r}{}^{*}\;{\Rightarrow}\;{\sim}{r}",
        r"\textsc{${\rightarrow}$E}",
    ] {
        assert_in_order(&rules, [expected]);
    }
    let step = latex(&spelled_in_ascii(), r":derive <(\y. 1) @ halt, {}> --> ?");
    assert_in_order(&step, [r"{\lambda}{y}", r"{\longrightarrow}", r"{\langle}\texttt{1}"]);
    assert_in_order(&latex("ccs", ":syntax"), [r"{\setminus}"]);
    assert_in_order(&latex("stlc", ":rules E-Monus"), [r"{n}_{1}\;{<}\;{n}_{2}"]);
}

#[test]
fn a_programs_names_are_not_respelled() {
    let tree = latex("impcore", "(define --> (Gamma r*) (<= Gamma r*))\n:derive (--> 1 2)");
    assert_in_order(&tree, [r"({<}{=}\;\textit{Gamma}\;{r}{*})", "({-}{-}{>}"]);
}

#[test]
fn keywords_and_the_names_of_rules_each_have_one_face() {
    for lines in [":rules", ":derive 1 + 2 evalto ?"] {
        let set = latex("copl/EvalML1", lines);
        assert!(set.contains("evalto"));
        assert_eq!(set.matches("evalto").count(), set.matches(r"\texttt{evalto}").count());
    }
    assert_in_order(&latex("uscheme", ":rules LetStar"), [r"\texttt{let*}"]);
    assert_in_order(&latex("stlc", ":step iszero (1 * 2)"), [r"\textsc{E-Mul", "E-Frame}"]);
    assert_in_order(&latex(&spelled_in_ascii(), ":rules star"), [r"\textsc{star"]);
}

const SAME: &str = "big-step e ⇓ e'\n(Same) e ⇓ e";

#[test]
fn a_rule_file_says_how_its_words_are_set() {
    let folder = mine(&format!(
        r#"{SAME}
tex "\pitchfork" for "fork"
tex "\oplus" for "+"  # a sign
tex "\searrow" for "==>"
tex "\epsilon" for "e""#
    ));
    let rules = exported(&folder, "mine.lang", ":rules", "a.tex");
    assert_in_order(&rules, [r"{\pitchfork}", r"{\oplus}", r"{\searrow}\;{\epsilon}^{\prime }"]);
    let tree = exported(&folder, "mine.lang", ":derive fork a + e", "a.tex");
    assert_in_order(&tree, [r"{\pitchfork}\;{a}\;{\oplus}\;{e}\;{\searrow}"]);
    assert_in_order(&folder.pipe(&["-l", "mine.lang"], ":derive fork a").out, ["fork a ⇓"]);
}

#[test]
fn no_program_or_proof_gets_a_words_tex() {
    let declarations = r#"unreserved "fork"
tex "\pitchfork" for "fork"
tex "\top" for "unit"
tex "\epsilon" for "e""#;
    let folder = mine(&format!("{SAME}\n{declarations}"));
    let term = r#"("unit" + units) + (e + fork)"#;
    let tree = exported(&folder, "mine.lang", &format!(":derive {term}"), "a.tex");
    folder.write(
        "a.proof",
        format!("language \"mine.lang\"\nexercise 1\n{term} ⇓ {term} by Same {{}}\n"),
    );
    folder.pipe(&["-l", "mine.lang"], ":load a.proof\n:export b.tex");
    for set in [tree, folder.read("b.tex")] {
        assert_in_order(&set, [r#"\texttt{"unit"}"#, r"\textit{units}", "{e}", "{fork}"]);
        assert!(!set.contains(r"\top") && !set.contains("pitchfork") && !set.contains("epsilon"));
    }
}

#[test]
fn faulty_tex_is_refused_where_it_is_declared() {
    for (tex, fault) in [
        (r"\mathbf{x", "`{` is never closed"),
        (r"x}{", "`}` has no partner"),
        (r"\left(x", r"`\left` is never closed"),
        (r"\begin{array}{c}x\end{matrix}", r"`\end` has no partner"),
        ("$x$", "mathematics already"),
        ("5%", r"write `\%`"),
        (r"x\", r"ends in `\`"),
    ] {
        let folder = mine(&format!("{SAME}\ntex \"{tex}\" for \"unit\""));
        folder.pipe(&["-l", "mine.lang"], "").complained(&["unbalanced TeX", "mine.lang:8", fault]);
    }
    let load = |line| mine(&format!("{SAME}\n{line}")).pipe(&["-l", "mine.lang"], "unit");
    load(r#"tex "\{\mbox{$\left(\%\right)$}" for "unit""#).printed("unit\n");
    load(r#"tex "\top" for "uint""#).complained(&["no word `uint`"]);
    load(r#"tex "\top" "unit""#).complained(&["`for`"]);
}

#[test]
fn a_file_may_use_tex_as_a_word_of_its_own() {
    let run = |lines, input| mine(lines).pipe(&["-l", "mine.lang"], input);
    run("Exp e ::= ... | \"tex\" s\nbig-step e ⇓ e'\ntex \"a\" ⇓ unit", "tex \"a\"")
        .printed("unit\n");
    run("Exp e, tex ::= ...\nbig-step e ⇓ e'\ntex ⇓ unit", "a").printed("unit\n");
    run("big-step e for e'\ntex  \"a\" for \"b\"", "\"a\"").printed("b\n");
    run("Exp e ::= ... | \"tex\" s\nbig-step e for e'\ntex \"a\" for \"b\"", "tex \"a\"")
        .printed("b\n");
}

#[test]
fn a_rewriting_that_never_ends_is_not_exported() {
    for equation in ["f(n) = f(n)", "f(n) = f(n + 1)", "f(n) = 1 + f(n)"] {
        let folder = mine(&format!("{SAME}\nInt n ::= integer\nfunction f(n) = n'\n{equation}"));
        let lines = ":set fuel 100000\n:set lines 9\n:step f(1)\n:export a.tex";
        let ran = folder.pipe(&["-l", "mine.lang"], lines);
        ran.complained(&["cannot export a rewriting that does not end"]);
        assert_in_order(&ran.out, ["f(1)", "cut here, since it does not end"]);
        assert!(!folder.path("a.tex").exists());
    }
}

#[test]
fn a_word_with_two_uses_is_set_as_each_use_asks() {
    let rules = "lectern 2\nlanguage Mine\nInt n ::= integer\nId x ::= name\nIds S ::= \"{\" x* by \",\" \"}\" {set}\n\
        Type T ::= \"Int\"\nExp e ::= x | n | \"\\\" x \".\" e {binds x in e} | e e {left 5}\n\
        relation e has T with S\n\
        (Lam) e' \\x. e has Int with S \\ {x}   if e has Int with S\n";
    let set = exported(&Folder::with("mine.lang", rules), "mine.lang", ":rules Lam", "a.tex");
    assert_in_order(&set, [r"{\lambda}{x}", r"\texttt{Int}", r"{S}\;{\setminus}"]);
    assert_in_order(&latex("ccs", ":rules Act"), [r"\relbar", r"\alpha", r"\longrightarrow"]);
}

#[test]
fn every_shipped_language_can_be_shown_in_ascii() {
    let library = ["langs/library", "langs/library/copl"].into_iter().flat_map(files_in);
    let library = library.filter(|path| path.extension().is_some_and(|it| it == "lang"));
    let built_in = BUILT_IN_LANGUAGES.map(String::from);
    for language in library.map(|path| path.display().to_string()).chain(built_in) {
        let shown = typed(&language, ":set ascii on\n:syntax\n:rules").out;
        let signs: String = shown.chars().filter(|c| !c.is_ascii()).collect();
        assert!(shown.contains("::=") && signs.is_empty(), "{language} has {signs}");
    }
}

#[test]
fn abstract_syntax_shows_where_a_list_ends() {
    let tree = typed("uscheme", ":set syntax abstract\n:derive (lambda (x y) (f x y))").out;
    assert_in_order(&tree, ["Lambda([x, y], Apply(f, x, y))"]);
}

#[test]
fn a_named_context_gets_no_brackets_in_a_condition() {
    let tree = typed("copl/EvalRefML3", ":derive let r = ref 1 in r := !r").out;
    assert_in_order(&tree, [" E(r) = @l"]);
}
