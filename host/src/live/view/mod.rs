//! The live page: the last half minute of a session, served to a browser on this computer.
//!
//! ```text
//! session --(a queue that it never waits for)--> a thread that keeps the scene <-- a thread a request
//! ```

mod scene;
mod server;

use super::{Quality, Session, Totals, Update};
use crate::Note;
use scene::Scene;
use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How often the scene is brought up to date.
const REFRESH: Duration = Duration::from_millis(100);
/// The refreshes that may wait. Further ones are dropped, and leave a blank on the page.
const QUEUE: usize = 32;

/// How a session stands at one moment.
#[derive(Default)]
struct Status {
    totals: Totals,
    qualities: Vec<Quality>,
    is_armed: bool,
}

impl Status {
    fn of(session: &Session) -> Self {
        Self {
            totals: session.totals(),
            qualities: session.qualities(),
            is_armed: session.is_armed(),
        }
    }
}

/// What the threads behind the page share.
#[derive(Clone)]
struct SharedScene(Arc<Mutex<Scene>>);

impl SharedScene {
    fn lock(&self) -> MutexGuard<'_, Scene> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A port for the page. It is taken before the session starts, so that a refusal disturbs no board.
pub struct Port(server::Server);

impl Port {
    /// With 0, the system chooses the port.
    pub fn bind(port: u16) -> io::Result<Self> {
        server::Server::bind(port).map(Self)
    }

    /// The page's address, with its token.
    pub fn address(&self) -> String {
        self.0.address()
    }

    /// Serves the page of a session until the process ends. The warnings among the `notes` of its
    /// start stay on the page all night.
    pub fn serve(self, session: &Session, notes: &[Note]) -> View {
        let mut scene = Scene::new(session.labels(), session.setup(), Status::of(session));
        let warnings = notes.iter().filter(|note| note.is_warning);
        scene.standing = warnings.map(|note| note.text.clone()).collect();
        let scene = SharedScene(Arc::new(scene.into()));
        let (refreshes, queue) = mpsc::sync_channel::<(Vec<Update>, Status)>(QUEUE);
        let (wishes, pauses) = mpsc::channel();
        self.0.serve(scene.clone(), wishes);
        std::thread::spawn(move || {
            for (updates, status) in queue {
                scene.lock().take(updates, status);
            }
        });
        View {
            refreshes,
            pauses,
            unsent: Vec::new(),
            last_refresh: Instant::now(),
        }
    }
}

/// The session's end of the page. None of its methods waits.
pub struct View {
    refreshes: SyncSender<(Vec<Update>, Status)>,
    pauses: Receiver<bool>,
    unsent: Vec<Update>,
    last_refresh: Instant,
}

impl View {
    /// Takes what a poll of the session has given.
    pub fn show(&mut self, updates: &[Update], session: &Session) {
        self.unsent.extend_from_slice(updates);
        if self.last_refresh.elapsed() >= REFRESH {
            self.last_refresh = Instant::now();
            let refresh = (std::mem::take(&mut self.unsent), Status::of(session));
            self.refreshes.try_send(refresh).ok();
        }
    }

    /// Whether the page has asked for a pause or for its end, since the last call.
    pub fn wants_pause(&self) -> Option<bool> {
        self.pauses.try_iter().last()
    }
}
