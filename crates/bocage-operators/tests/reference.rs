//! Holds the parser to a brute-force reference on random tables and expressions.

use bocage_operators::{Assoc, Kind, Operator, ProblemKind, Table};
use fastrand::Rng;

const WORDS: [&str; 4] = ["+", "-", "*", "!"];

/// An operand, or an operator whose role is settled.
type Piece<'a> = Option<&'a Operator>;

/// Each kind has priorities of its own, and each priority one associativity.
fn random_table(rng: &mut Rng) -> Table {
    let assoc = |level| if level == 1 { Assoc::Right } else { Assoc::Left };
    let mut all = Vec::new();
    for word in WORDS {
        let [a, b, c] = [(); 3].map(|()| rng.i32(0..3));
        let infix = Operator::infix(word, 3 * a, assoc(a));
        let roles = [infix, Operator::prefix(word, 3 * b + 1), Operator::postfix(word, 3 * c - 1)];
        let sure = rng.usize(..3);
        all.extend((0..3).filter(|&it| it == sure || rng.bool()).map(|it| roles[it].clone()));
    }
    let level = rng.i32(0..3);
    all.extend(rng.bool().then(|| Operator::juxtapose(3 * level, assoc(level))));
    let mut table = Table::new();
    all.into_iter().for_each(|operator| table.add(operator).unwrap());
    table
}

fn all_as<'a>(table: &'a Table, kind: Kind, run: &[&str]) -> Option<Vec<Piece<'a>>> {
    run.iter().map(|word| table.get(kind, word).map(Some)).collect()
}

/// Tries the joint at every place of a run between two operands.
fn readings<'a>(table: &'a Table, run: &[&str]) -> Vec<Vec<Piece<'a>>> {
    let join = |before, joint: Option<&'a Operator>, after| {
        let (before, after) =
            (all_as(table, Kind::Postfix, before), all_as(table, Kind::Prefix, after));
        Some([before?, vec![Some(joint?)], after?].concat())
    };
    let infix = |at| join(&run[..at], table.get(Kind::Infix, run[at]), &run[at + 1..]);
    let split = |at| join(&run[..at], table.get(Kind::Juxtapose, ""), &run[at..]);
    let infixes: Vec<_> = (0..run.len()).filter_map(infix).collect();
    if infixes.is_empty() { (0..=run.len()).filter_map(split).collect() } else { infixes }
}

/// Applies again and again the leftmost operator that has its operands and that neither neighbour
/// takes one from.
fn group(pieces: Vec<Piece>) -> String {
    let mut row: Vec<_> = pieces.iter().map(|it| it.ok_or(r#""x""#.to_owned())).collect();
    let beats = |earlier: &Operator, later: &Operator| {
        let tie = i32::from(earlier.assoc() == Some(Assoc::Left));
        earlier.priority().unwrap() + tie > later.priority().unwrap()
    };
    while row.len() > 1 {
        let ready = (0..row.len()).find_map(|at| {
            let operator = *row[at].as_ref().ok()?;
            let first = at - usize::from(operator.kind() != Kind::Prefix);
            let last = at + usize::from(operator.kind() != Kind::Postfix);
            let operands = (first..=last).filter(|&it| it != at).map(|it| row[it].clone().err());
            let operands = operands.collect::<Option<Vec<_>>>()?.join(" ");
            let neighbour = |index: usize| row.get(index)?.clone().ok();
            let loses_left = first < at
                && neighbour(first.wrapping_sub(1)).is_some_and(|other| beats(other, operator));
            let loses_right =
                last > at && neighbour(last + 1).is_some_and(|other| !beats(operator, other));
            let head = format!("{} {:?}", operator.kind(), operator.word()).replace(" \"\"", "");
            (!loses_left && !loses_right).then(|| (first..=last, format!("({head} {operands})")))
        });
        let (range, tree) = ready.unwrap();
        row.splice(range, [Err(tree)]);
    }
    row.remove(0).unwrap_err()
}

/// The tree, or the number of readings.
fn reference(table: &Table, runs: &[Vec<&str>]) -> Result<String, usize> {
    let (first, last) = (&runs[0], &runs[runs.len() - 1]);
    let mut choices = vec![Vec::from_iter(all_as(table, Kind::Prefix, first))];
    choices.extend(runs[1..runs.len() - 1].iter().map(|run| readings(table, run)));
    choices.push(Vec::from_iter(all_as(table, Kind::Postfix, last)));
    match choices.iter().map(Vec::len).product() {
        1 => Ok(group(choices.concat().join(&None))),
        count => Err(count),
    }
}

#[test]
fn agrees_with_brute_force() {
    let mut rng = Rng::with_seed(6);
    let mut outcomes = [0; 3];
    for _ in 0..30_000 {
        let table = random_table(&mut rng);
        let operands = rng.usize(1..5);
        let mut run = || (0..rng.u8(..4)).filter_map(|_| rng.choice(WORDS)).collect::<Vec<_>>();
        let runs: Vec<_> = (0..=operands).map(|_| run()).collect();
        let text = runs.iter().map(|run| run.concat()).collect::<Vec<_>>().join(" x ");
        let found = table.parse(&text).map(|tree| tree.to_string()).map_err(|error| {
            let counts = error.problems().iter().map(|problem| match problem.kind() {
                ProblemKind::Ambiguous(run) => run.readings().len(),
                _ => 0,
            });
            counts.product()
        });
        assert_eq!(found, reference(&table, &runs), "{text}\n{table}");
        outcomes[found.map_or_else(|count| count.min(2), |_| 1)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 1_000), "{outcomes:?}");
}
