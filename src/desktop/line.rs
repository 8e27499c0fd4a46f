//! The two ends of a line to a [`Service`], which runs on threads of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use gifs::{Error, ErrorKind, Monitor, Result};

use crate::viewer::Redraw;
use crate::viewer::background::Service;

/// Between two polls of work that waits for the GPU.
const PAUSE: Duration = Duration::from_micros(200);

/// What can go along a line.
pub trait Message: Send + 'static {}
impl<T: Send + 'static> Message for T {}

/// The end that asks. The work is called off when this is dropped.
pub struct Line<S: Service> {
    requests: Sender<S::Request>,
    replies: Receiver<Result<S::Reply>>,
    monitor: Monitor,
}

impl<S: Service> Drop for Line<S> {
    fn drop(&mut self) {
        self.monitor.cancel();
    }
}

impl<S: Service> Line<S> {
    /// Each reply asks for a frame.
    pub fn start(redraw: &Redraw) -> Self {
        let (requests, incoming) = mpsc::channel();
        // With room for one reply, a window that takes none, as when minimised, stops the work.
        let (outgoing, replies) = mpsc::sync_channel(1);
        let monitor = Monitor::new();
        let post = Post::<S> {
            incoming,
            outgoing,
            monitor: monitor.clone(),
            redraw: redraw.clone(),
        };
        let redraw = redraw.clone();
        std::thread::spawn(move || {
            // After a panic the window is woken, and finds the line closed.
            if catch_unwind(AssertUnwindSafe(|| in_own_pool(move || post.run()))).is_err() {
                redraw();
            }
        });
        Self {
            requests,
            replies,
            monitor,
        }
    }

    pub fn send(&self, request: S::Request) {
        // If the work has ended, asking for its reply says so.
        self.requests.send(request).ok();
    }

    /// The next reply, if it comes within `wait`.
    pub fn receive(&self, wait: Duration) -> Result<Option<S::Reply>> {
        match self.replies.recv_timeout(wait) {
            Ok(reply) => reply.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(crashed()),
        }
    }

    /// The next reply, for another service to wait for.
    pub async fn next(&self) -> Result<S::Reply> {
        self.replies.recv().map_err(|_| crashed())?
    }
}

/// The end that works. Its methods fail once the line is dropped.
pub struct Post<S: Service> {
    incoming: Receiver<S::Request>,
    outgoing: SyncSender<Result<S::Reply>>,
    /// It is cancelled when the line is dropped.
    pub monitor: Monitor,
    redraw: Redraw,
}

impl<S: Service> Post<S> {
    fn run(self) {
        let mut work = pin!(S::serve(&self));
        loop {
            match work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Pending => std::thread::sleep(PAUSE),
                Poll::Ready(Ok(())) => return,
                // This fails only if nobody is left to tell.
                Poll::Ready(Err(error)) => return drop(self.deliver(Err(error))),
            }
        }
    }

    pub async fn next(&self) -> Result<S::Request> {
        self.incoming.recv().map_err(|_| no_longer_wanted())
    }

    /// The next request, if it has come.
    pub async fn poll(&self) -> Result<Option<S::Request>> {
        match self.monitor.is_cancelled() {
            true => Err(no_longer_wanted()),
            false => Ok(self.incoming.try_recv().ok()),
        }
    }

    /// Waits until the reply before has been taken.
    pub async fn send(&self, reply: S::Reply) -> Result<()> {
        self.deliver(Ok(reply))
    }

    fn deliver(&self, reply: Result<S::Reply>) -> Result<()> {
        self.outgoing.send(reply).map_err(|_| no_longer_wanted())?;
        (self.redraw)();
        Ok(())
    }

    /// Sends replies that may as well be lost, such as progress, without waiting.
    pub fn notifier(&self) -> impl Fn(S::Reply) + Send + Sync + use<S> {
        let (outgoing, redraw) = (self.outgoing.clone(), self.redraw.clone());
        move |reply| {
            if outgoing.try_send(Ok(reply)).is_ok() {
                redraw();
            }
        }
    }
}

/// So that no other work of the window ever queues behind this.
fn in_own_pool(work: impl FnOnce() + Send) {
    let pool = rayon::ThreadPoolBuilder::new().start_handler(|_| lower_priority());
    match pool.build() {
        Ok(threads) => threads.install(work),
        Err(_) => work(),
    }
}

/// Of this thread. Elsewhere than on Linux, the same call would lower the whole process's.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    {
        const NICENESS: i32 = 10;
        rustix::process::nice(NICENESS).ok();
    }
}

fn crashed() -> Error {
    let message = "the drawing crashed; please report the message in the terminal";
    Error::new(ErrorKind::Io, message)
}

fn no_longer_wanted() -> Error {
    Error::new(ErrorKind::Interrupted, "the work is no longer wanted")
}
