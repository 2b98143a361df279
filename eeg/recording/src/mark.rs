//! One event that a person or a detector marked.

use crate::annotations::Annotation;

#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    /// The onset, in seconds from the recording's start.
    pub onset: f64,
    pub duration: f64,
    pub label: Option<String>,
    pub channel: Option<String>,
}

impl From<Annotation> for Mark {
    fn from(annotation: Annotation) -> Self {
        let (label, channel) = match annotation.text.split_once("@@") {
            Some((label, channel)) => (label, Some(channel.into())),
            None => (annotation.text.as_str(), None),
        };
        Self {
            onset: annotation.onset,
            duration: annotation.duration.unwrap_or(0.0),
            label: Some(label.into()),
            channel,
        }
    }
}

impl From<Mark> for Annotation {
    fn from(mark: Mark) -> Self {
        let label = mark.label.unwrap_or_default();
        Self {
            onset: mark.onset,
            duration: Some(mark.duration),
            text: match mark.channel {
                Some(channel) => format!("{label}@@{channel}"),
                None => label,
            },
        }
    }
}
