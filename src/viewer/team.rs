//! One render, shared among workers that have no memory in common.
//!
//! A renderer's threads share its points by themselves, but a browser gives it only one. So there
//! each of some *helpers* draws a shard, and sends it as a saved render. The sum is exactly what
//! one renderer would have drawn.

use std::sync::Arc;
use std::time::Duration;

use gifs::{Format, Gpu, Merge, Monitor, Picture, Renderer, Result, Settings, Shard, System};

use super::Redraw;
use super::background::Service;
use crate::host::{Line, Post};

/// How long a helper draws before it looks whether it is still wanted.
const TURN: Duration = Duration::from_millis(50);

pub struct Helping;

impl Service for Helping {
    /// With the shard's number, and that of all shards.
    type Request = (System, Settings, [u32; 2]);
    type Reply = Vec<u8>;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let (system, settings, [index, count]) = post.next().await?;
        let mut renderer = Renderer::for_shard(&system, &settings, Shard::new(index, count)?)?;
        while !renderer.advance(TURN)? {
            post.poll().await?;
        }
        let mut saved = Vec::new();
        (renderer.picture()?).encode(Format::Density, &mut saved, &post.monitor)?;
        post.send(saved).await
    }
}

pub struct Team {
    /// It draws the first shard, or all. Its look is that of the whole.
    pub own: Renderer,
    /// What the helpers are to be asked, once the work begins.
    orders: Vec<<Helping as Service>::Request>,
    helpers: Vec<Line<Helping>>,
    /// The finished shards of the helpers.
    shards: Vec<Picture>,
    whole: Option<Renderer>,
}

impl Team {
    /// Takes on so many helpers, if the render is on the CPU and has points to divide.
    pub fn new(
        system: &System,
        settings: &Settings,
        gpu: Option<&Gpu>,
        helper_count: u32,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut own = match gpu {
            Some(gpu) => Renderer::with_gpu(system, settings, gpu)?,
            None => Renderer::new(system, settings)?,
        };
        let (mut orders, count) = (Vec::new(), helper_count + 1);
        // A shard takes a sampler where `auto` might not, so the choice is first seen to be one.
        if helper_count > 0
            && own.adapter().is_none()
            && own.status().is_progressive
            && let Ok(first) = Renderer::for_shard(system, settings, Shard::new(1, count)?)
            && first.status().algorithm == own.status().algorithm
        {
            own = first;
            let order = |index: u32| (system.clone(), settings.clone(), [index, count]);
            orders = (2..=count).map(order).collect();
        }
        Ok(Self {
            own: own.monitored(monitor),
            orders,
            helpers: Vec::new(),
            shards: Vec::new(),
            whole: None,
        })
    }

    /// Works for about `budget`, and says whether the render is finished. At the end of its own
    /// shard it waits for the others.
    pub async fn advance(&mut self, budget: Duration) -> Result<bool> {
        let no_frame: Redraw = Arc::new(|| ());
        for order in self.orders.drain(..) {
            let line = Line::start(&no_frame);
            line.send(order);
            self.helpers.push(line);
        }
        if !self.own.advance_async(budget).await? {
            return Ok(false);
        }
        for helper in self.helpers.drain(..) {
            let saved = helper.next().await?;
            self.shards
                .push(Picture::read(&saved[..], &Settings::new())?);
        }
        Ok(true)
    }

    /// A renderer that has gathered all there is so far, and so paints as an export does, to the
    /// last bit.
    pub async fn gathered(&mut self) -> Result<&mut Renderer> {
        self.own.picture_async().await?;
        if self.shards.is_empty() {
            return Ok(&mut self.own);
        }
        let mut merge = Merge::new();
        merge.add("the first shard", self.own.picture()?.clone())?;
        for shard in &self.shards {
            merge.add("a helper's shard", shard.clone())?;
        }
        let whole = Renderer::resume(merge.finish()?, &Settings::new())?;
        let whole = self.whole.insert(whole);
        whole.finish()?;
        Ok(whole)
    }
}

#[test]
fn a_team_draws_what_one_renderer_does_and_takes_a_new_look() {
    use gifs::{Backend, Document};

    let system = Document::open("paper-h").unwrap().system;
    let settings = Settings::new()
        .size(40, 30)
        .samples(300_001)
        .backend(Backend::Cpu);
    let mut team = Team::new(&system, &settings, None, 2, &Monitor::new()).unwrap();
    while !pollster::block_on(team.advance(TURN)).unwrap() {}
    assert_eq!(team.shards.len(), 2);

    for settings in [settings.clone(), settings.palette("ice")] {
        team.own.update(&system, &settings).unwrap();
        let whole = pollster::block_on(team.gathered()).unwrap();
        assert_eq!(whole.status().samples, 300_001);
        let mut alone = Renderer::new(&system, &settings).unwrap();
        assert!(
            whole.picture().unwrap().rgba8().unwrap() == alone.finish().unwrap().rgba8().unwrap()
        );
    }
}
