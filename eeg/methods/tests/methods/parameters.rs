use spindle_methods::Method;

fn refusal(method: &str, name: &str, value: &str) -> String {
    let mut method = Method::named(method).unwrap();
    let outcome = method.set(name, value).and_then(|()| method.validate());
    outcome.unwrap_err().to_string()
}

#[test]
fn a_refusal_names_the_parameter_and_what_it_may_be() {
    for (method, name, value, expected) in [
        ("duman", "facter", "2", "it has taps, low, high"),
        ("duman", "method", "wendt", "has no parameter `method`"),
        ("duman", "factor", "2,5", "a number, such as 2.5"),
        ("duman", "factor", "nan", "a number, such as 2.5"),
        ("duman", "taps", "6", "4 (db2) or 8 (db4)"),
        ("wavelet", "decimated", "2", "true or false"),
        ("wendt", "min_duration", "4", "below `max_duration`"),
        ("wendt", "high", "11.5", "from 12 to 40 Hz"),
    ] {
        let message = refusal(method, name, value);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn parameters_survive_json_and_the_manual_lists_them_with_their_defaults() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/methods.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    for name in Method::NAMES {
        let method = Method::named(name).unwrap();
        let json = serde_json::to_value(&method).unwrap();
        assert_eq!(
            serde_json::from_value::<Method>(json.clone()).unwrap(),
            method
        );
        let heading = format!("`{name}`");
        let section = manual
            .split("\n## ")
            .find(|text| text.starts_with(&heading));
        for (parameter, value) in json.as_object().unwrap().iter().skip(1) {
            let value = value.as_f64().map_or(value.to_string(), |x| x.to_string());
            let row = format!("| `{parameter}` | {value} ");
            assert!(section.unwrap().contains(&row), "{name}: {row}");
        }
    }
}
