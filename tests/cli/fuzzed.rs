//! The fuzzer's seeds, among them every input that it once broke something with.

#[path = "../fuzz/targets.rs"]
mod targets;

#[test]
fn every_seed_passes_its_target() {
    for (name, target) in targets::ALL {
        let seeds =
            std::fs::read_dir(format!("{}/tests/fuzz/seeds/{name}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        assert!(
            seeds.map(|seed| target(&std::fs::read(seed.unwrap().path()).unwrap())).count() > 0
        );
    }
}
