//! Generates LALRPOP's parsers when the peers are built.

fn main() {
    println!("cargo::rerun-if-changed=grammars");
    #[cfg(feature = "peers")]
    lalrpop::Configuration::new()
        .set_out_dir(std::env::var("OUT_DIR").expect("cargo sets it"))
        .process_dir("grammars")
        .expect("the grammars are right");
}
