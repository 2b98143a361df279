//! What settings are refused, and how they are stored.

use spindle_model::teager::Parameters;
use spindle_model::{Mains, Method, Settings, Setup, TriggerSettings, butterworth, front_end};

#[test]
fn what_the_hardware_cannot_hold_is_refused_by_name() {
    type Change = fn(&mut Parameters, &mut TriggerSettings, &mut f64);
    let cases: [(Change, &str); 13] = [
        (|_, _, rate| *rate = 500.0, "rate"),
        (|teager, _, _| teager.band = [16.0, 11.0], "upper edge"),
        (|teager, _, _| teager.band = [f64::NAN, 16.0], "lower edge"),
        (|teager, _, _| teager.band = [4.0, 41.0], "upper edge"),
        (|teager, _, _| teager.factor = 100.0, "factor"),
        (|teager, _, _| teager.history = 60.0, "history"),
        (|teager, _, _| teager.min_duration = 4.0, "no spindle lasts"),
        (|teager, _, _| teager.sef_limit = 16.0, "SEF50"),
        (|_, trigger, _| trigger.delay = -1.0, "delay"),
        (|_, trigger, _| trigger.width = 0.5, "refractory"),
        (
            |_, trigger, _| trigger.refractory = f64::INFINITY,
            "refractory",
        ),
        (|_, trigger, _| trigger.sham = 1.5, "shams"),
        (
            |_, trigger, _| trigger.channels = vec![usize::MAX],
            "channel",
        ),
    ];
    for (change, word) in cases {
        let (mut teager, mut trigger, mut rate) =
            (Parameters::default(), TriggerSettings::default(), 256.0);
        change(&mut teager, &mut trigger, &mut rate);
        let settings = Settings {
            rate,
            method: Method::Teager(teager),
            trigger: Some(trigger),
        };
        let message = settings.registers().expect_err(word).to_string();
        assert!(message.contains(word), "{message}");
    }
}

/// Recordings hold this text, so it must go on meaning the same.
#[test]
fn stored_settings_keep_their_meaning() {
    let stored = r#"{"rate":250.0,"method":{"teager":{"band":[11.0,16.0],"factor":2.19,"history":7.5,
        "min_duration":0.5,"max_duration":3.0,"sef_limit":10.7,"join_adjacent":true}},
        "trigger":{"channels":[1],"delay":0.5,"width":0.01,"refractory":0.4,"sham":0.25,"seed":7}}"#;
    let settings: Settings = serde_json::from_str(stored).unwrap();
    let words = settings.registers().unwrap().words();
    assert_eq!(
        words[..8],
        [0, 0b10, 125, 100, 10_000, 3, -(1 << 30), 529_715_699]
    );
    assert_eq!(words[28..34], [60, 9_797_894, 3, 23, 22_118, 0b111]);
}

#[test]
fn a_setup_with_no_option_is_stored_as_its_settings() {
    for method in [
        Method::Teager(Default::default()),
        Method::Learned(Default::default()),
    ] {
        let settings = Settings {
            rate: 250.0,
            method,
            trigger: Some(Default::default()),
        };
        let stored = serde_json::to_string(&settings).unwrap();
        let setup = Setup::from(settings);
        assert_eq!(serde_json::to_string(&setup).unwrap(), stored);
        assert_eq!(serde_json::from_str::<Setup>(&stored).unwrap(), setup);
        let later = stored.replacen('{', r#"{"novelty":1,"#, 1);
        let refusal = serde_json::from_str::<Setup>(&later).unwrap_err();
        assert!(refusal.to_string().contains("novelty"), "{refusal}");
    }
}

/// A signal word holds four times full scale, and the fast path relies on that being enough.
#[test]
fn no_band_that_is_accepted_can_saturate() {
    for (rate, mains) in [240.0, 272.0]
        .into_iter()
        .flat_map(|rate| [None, Some(Mains::Hz50), Some(Mains::Hz60)].map(|mains| (rate, mains)))
    {
        let mut front_end = front_end::design(rate).to_vec();
        front_end.extend(mains.map(|mains| mains.notch(rate)));
        assert!(butterworth::worst_gain(&front_end) < 3.5);
        for (low, high) in (4..=30).flat_map(|low| (low + 1..=40).map(move |high| (low, high))) {
            let band = butterworth::band_pass(low.into(), high.into(), rate);
            let gains = [1, 2]
                .map(|sections| butterworth::worst_gain(&[&front_end, &band[..sections]].concat()));
            assert!(
                gains.iter().all(|&gain| gain < 3.9),
                "{low} to {high} Hz, {mains:?}: {gains:?}"
            );
        }
    }
}
