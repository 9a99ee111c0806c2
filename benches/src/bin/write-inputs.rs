//! `write-inputs DIR`: writes the inputs as files, those that show growth also at ten times
//! their usual size.

use std::{error::Error, fs, path::PathBuf};

use bocage_benches::{inputs, prose, treebank};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: write-inputs DIR")?);
    fs::create_dir_all(&folder)?;
    for scale in [1, 10] {
        fs::write(folder.join(format!("json-{scale}.txt")), inputs::json(1_000_000 * scale))?;
        fs::write(folder.join(format!("expr-{scale}.txt")), inputs::expr(200_000 * scale))?;
        fs::write(folder.join(format!("leo-{scale}.txt")), inputs::leo(100_000 * scale))?;
    }
    fs::write(folder.join("right.txt"), inputs::right(100_000))?;
    for operands in [20, 100, 200] {
        fs::write(folder.join(format!("catalan-{operands}.txt")), inputs::catalan(operands))?;
    }
    fs::write(folder.join("treebank.pcfg"), treebank::grammar())?;
    let lengths = [10, 20, 30, 40].into_iter().flat_map(|length| [length; 5]);
    fs::write(folder.join("treebank-40.txt"), treebank::sentences(lengths))?;
    fs::write(folder.join("treebank-110.txt"), treebank::sentences([110]))?;
    fs::write(folder.join("prose.txt"), prose::text(10_000_000))?;
    for count in [20, 20_000] {
        fs::write(folder.join(format!("phrases-{count}.pg")), prose::phrase_grammar(count))?;
    }
    for scale in [1, 10] {
        fs::write(folder.join(format!("brackets-{scale}.txt")), "(".repeat(50_000 * scale) + "1")?;
    }
    Ok(())
}
