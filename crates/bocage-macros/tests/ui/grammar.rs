#[bocage::typed("broken.pg")]
mod with_errors_in_it_and_in_its_import {}

#[bocage::typed("missing.pg")]
mod with_no_file {}

#[bocage::typed(source = "Sum: 'n' '+' ('n';")]
mod with_bad_syntax {}

#[bocage::typed(source = "
S: if_else | IfElse | @a_b 'a' 'b' | @aB 'b' 'a';
if_else: fooBar='x' foo_bar='y';
IfElse: (n='x' | n?='y');
")]
mod with_clashing_names {}

#[deny(deprecated)]
#[bocage::typed(source = "S: 'a' 'b' | 'a' 'b';")]
mod with_a_warning {}

#[bocage::typed(grammar = "S: 'a';")]
mod with_a_wrong_argument {}

#[bocage::typed(source = "S: 'a';")]
struct NoModule {}

fn main() {}
