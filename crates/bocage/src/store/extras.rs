//! What a forest carries besides its trees.

use std::{
    any::Any,
    ops::Range,
    sync::{Arc, OnceLock},
};

use crate::base::error::Milestones;

pub(crate) type Payload = Box<dyn Any + Send + Sync>;

#[derive(Default)]
pub(crate) struct Extras {
    /// A token's `payload` is an index into these.
    pub payloads: Vec<Payload>,
    /// The stretches that recovery skipped, in order. None is empty, and each lies between tokens.
    pub skipped: Vec<Range<usize>>,
    /// Evenly spaced places in the text, once a line or column has been asked for.
    pub milestones: OnceLock<Milestones>,
    /// In their place, those of all the matches in one text.
    pub shared_milestones: Option<Arc<OnceLock<Milestones>>>,
}

impl Extras {
    pub fn milestones(&self, text: &str) -> &Milestones {
        let milestones = self.shared_milestones.as_deref().unwrap_or(&self.milestones);
        milestones.get_or_init(|| Milestones::of_all(text))
    }

    pub fn payload<T: Any>(&self, index: u32) -> Option<&T> {
        self.payloads.get(index as usize)?.downcast_ref()
    }
}
