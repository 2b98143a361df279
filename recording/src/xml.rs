//! The scored events of NSRR and Profusion XML files.

use crate::error::{Outcome, quoted, refuse};
use crate::mark::Mark;
use crate::text::Decimal;
use roxmltree::{Document, Node};

pub(crate) fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

pub(crate) fn parse(text: &str) -> Outcome<Document<'_>> {
    // The parser recurses, and a scoring is only a few levels deep.
    let mut depth = 0_i32;
    for tag in text
        .split('<')
        .skip(1)
        .filter(|tag| !tag.starts_with(['?', '!']))
    {
        let is_empty = tag.split('>').next().is_some_and(|tag| tag.ends_with('/'));
        depth += if tag.starts_with('/') {
            -1
        } else {
            i32::from(!is_empty)
        };
        if depth > 100 {
            refuse!("its XML is nested more than 100 deep");
        }
    }
    match Document::parse(text.trim_start()) {
        Ok(document) => Ok(document),
        Err(error) => refuse!("its XML is damaged: {error}"),
    }
}

pub(crate) fn elements<'a>(
    under: Node<'a, 'a>,
    name: &'a str,
) -> impl Iterator<Item = Node<'a, 'a>> {
    let nodes = under.descendants();
    nodes.filter(move |node| node.tag_name().name() == name)
}

pub(crate) fn content<'a>(node: Node<'a, 'a>) -> &'a str {
    node.text().unwrap_or_default().trim()
}

pub(crate) fn field<'a>(under: Node<'a, 'a>, name: &'a str) -> Option<&'a str> {
    elements(under, name).next().map(content)
}

pub(crate) fn seconds(under: Node, name: &str) -> Outcome<f64> {
    let text = field(under, name).unwrap_or_default();
    match Decimal::Either.number(text.as_bytes()) {
        Some(seconds) if seconds >= 0.0 => Ok(seconds),
        _ => refuse!(
            "line {}: {name} is {}, not a number of seconds",
            under.document().text_pos_at(under.range().start).row,
            quoted(text)
        ),
    }
}

/// The events whose name is `wanted`.
pub(crate) fn scored_events(
    document: &Document,
    wanted: impl Fn(&str) -> bool,
) -> Outcome<Vec<Mark>> {
    let mut marks = Vec::new();
    for event in elements(document.root(), "ScoredEvent") {
        let name = field(event, "EventConcept").or(field(event, "Name"));
        if let Some(name) = name.filter(|name| wanted(name)) {
            let channel = field(event, "SignalLocation").or(field(event, "Input"));
            marks.push(Mark {
                onset: seconds(event, "Start")?,
                duration: seconds(event, "Duration")?,
                label: Some(name.into()),
                channel: channel.map(String::from),
            });
        }
    }
    Ok(marks)
}
