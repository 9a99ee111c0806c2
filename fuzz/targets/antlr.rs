#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    bocage_tests::fuzzing::reader(bocage::grammar::Notation::Antlr, data);
});
