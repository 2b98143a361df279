use approx::assert_abs_diff_eq;
use spindle_analysis::score::*;
use std::path::Path;

fn intervals(spans: &[(f64, f64)]) -> Vec<Interval> {
    let interval = |&(start, end)| Interval { start, end };
    spans.iter().map(interval).collect()
}

fn read(path: &Path) -> Vec<Interval> {
    let text = std::fs::read_to_string(path).unwrap();
    let numbers: Vec<f64> = text.split_whitespace().flat_map(str::parse).collect();
    numbers
        .chunks(2)
        .map(|n| Interval::new(n[0], n[1]))
        .collect()
}

#[test]
fn devuysts_detections_score_as_published() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let file = |name: &str, n| read(&data.join(format!("dreams/{name}_excerpt{n}.txt")));
    let excerpts = [1, 2, 3, 4, 5, 6].map(|n| {
        let marks = union([file("Visual_scoring1", n), file("Visual_scoring2", n)].concat());
        Agreement::of(&file("Automatic_detection", n), &marks, 1800.0)
    });
    let marks = excerpts.map(|excerpt| excerpt.by_event.marks());
    assert_eq!(marks, [134, 77, 44, 63, 103, 117]);
    let all: Agreement = excerpts.into_iter().sum();
    assert_abs_diff_eq!(all.by_overlap.sensitivity().unwrap(), 0.703, epsilon = 5e-4);
    assert_abs_diff_eq!(all.by_overlap.specificity().unwrap(), 0.987, epsilon = 5e-4);
    let events = all.by_event;
    assert_eq!(
        (events.hits, events.false_detections, events.missed),
        (377, 151, 161)
    );
    assert_abs_diff_eq!(events.f1().unwrap(), 0.707, epsilon = 5e-4);
}

#[test]
fn the_union_joins_overlaps_but_not_neighbours() {
    let marks = intervals(&[(5.0, 6.0), (1.0, 3.0), (2.0, 2.5), (2.8, 4.0), (4.0, 4.5)]);
    assert_eq!(
        union(marks),
        intervals(&[(1.0, 4.0), (4.0, 4.5), (5.0, 6.0)])
    );
}

#[test]
fn a_mark_takes_only_its_best_detection() {
    let detections = intervals(&[(1.6, 2.0), (1.0, 1.5), (9.0, 9.1)]);
    let marks = intervals(&[(9.0, 10.0), (1.0, 2.0)]);
    assert_eq!(matches(&detections, &marks), [(1, 1)]);
    let overlap = ByOverlap::of(&detections, &marks, 100.0);
    assert_eq!((overlap.found, overlap.false_detections), (2, 0));
    assert_abs_diff_eq!(overlap.true_negatives, 298.0, epsilon = 1e-9);
}

#[test]
fn an_overlap_of_exactly_a_fifth_matches() {
    let mark = [Interval::new(700.1, 1.0)];
    assert_eq!(ByEvent::of(&[Interval::new(700.9, 0.2)], &mark).hits, 1);
    assert_eq!(ByEvent::of(&[Interval::new(700.9, 0.199)], &mark).hits, 0);
}

#[test]
fn by_sample_counts_each_second_once() {
    let detections = intervals(&[(1.0, 3.0), (2.0, 4.0)]);
    let seconds = BySample::of(&detections, &intervals(&[(2.0, 6.0)]), 10.0);
    assert_eq!(seconds.sensitivity(), Some(0.5));
    assert_eq!(seconds.specificity(), Some(5.0 / 6.0));
    assert_eq!(
        seconds.mcc(),
        Some(8.0 / (3.0 * 4.0 * 6.0 * 7.0_f64).sqrt())
    );
}

#[test]
fn no_detections_have_no_precision() {
    let agreement = Agreement::of(&[], &intervals(&[(2.0, 3.0)]), 10.0);
    assert_eq!(agreement.by_event.precision(), None);
    assert_eq!(agreement.by_event.f1(), Some(0.0));
    assert_eq!(agreement.by_overlap.specificity(), Some(1.0));
    assert_eq!(agreement.by_sample.mcc(), None);
}

#[test]
fn a_hit_is_a_trigger_inside_a_mark() {
    let marks = intervals(&[(1.0, 2.0), (5.0, 6.0), (8.0, 9.0)]);
    let times = [1.75, 1.25, 4.9, 8.5];
    let triggers = Triggers::of(&times, &marks);
    assert_eq!(triggers.precision(), Some(0.75));
    assert_eq!(triggers.recall(), Some(2.0 / 3.0));
    assert_eq!(latencies(&times, &marks), [0.25, 0.5]);
    assert_eq!(quantile(&[0.5, 0.25], 0.5), Some(0.375));
}
