//! A system with its stored settings, and all that can be made of it.
//!
//! Work may outlive its call, so each method hands it a clone, and never a borrow.

use std::path::PathBuf;
use std::sync::Arc;

use gifs::{
    Animation, Coefficients, Map, Motion, Output, Points, Recording, System, SystemBuilder,
};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::exception;
use crate::picture::Picture;
use crate::work::{Writes, run, run_writing};
use crate::{Pairs, settings};

/// Numbers laid end to end, which Python gives their shape.
type Numbers<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "gifs._native")]
pub struct Document(pub Arc<gifs::Document>);

/// One map's matrices, by argument, row and column, and its offset.
#[derive(FromPyObject, IntoPyObject)]
struct AffineMap(Vec<Vec<Vec<f64>>>, Vec<f64>);

/// How a system's maps are applied, read from the attributes of an object in Python. Each list is
/// empty, or has an item for each map.
#[derive(FromPyObject)]
struct SystemKeys {
    weights: Vec<String>,
    colors: Vec<String>,
    /// The set that a map builds, and those of its arguments.
    sets: Vec<(String, Vec<String>)>,
    random: Pairs,
    define: Pairs,
    transitions: Option<String>,
    mean: Option<String>,
    show: Option<String>,
}

impl SystemKeys {
    /// The system of these keys and maps, each of which `add` gives to the builder.
    fn builder<T>(
        &self,
        maps: &[T],
        add: impl Fn(SystemBuilder, &T) -> SystemBuilder,
    ) -> SystemBuilder {
        let mut builder = SystemBuilder::new();
        for (index, map) in maps.iter().enumerate() {
            builder = add(builder, map);
            if let Some(weight) = self.weights.get(index) {
                builder = builder.weight(weight);
            }
            if let Some(color) = self.colors.get(index) {
                builder = builder.color(color);
            }
            if let Some((to, from)) = self.sets.get(index) {
                let from: Vec<&str> = from.iter().map(String::as_str).collect();
                builder = builder.sets(to, &from);
            }
        }
        for (name, distribution) in &self.random {
            builder = builder.random(name, distribution);
        }
        for (name, formula) in &self.define {
            builder = builder.define(name, formula);
        }
        if let Some(transitions) = &self.transitions {
            builder = builder.transitions(transitions);
        }
        if let Some(mean) = &self.mean {
            builder = builder.mean(mean);
        }
        if let Some(show) = &self.show {
            builder = builder.show(show);
        }
        builder
    }
}

/// What moves in an animation, read from the attributes of an object in Python.
#[derive(FromPyObject)]
struct MotionOptions {
    frames: Option<u32>,
    fps: Option<u16>,
    zoom_to: Option<f64>,
    orbit: Option<f64>,
    is_loop: bool,
    sweeps: Vec<String>,
}

impl MotionOptions {
    fn into_motion(self) -> gifs::Result<Motion> {
        let mut motion = Motion::default();
        motion.frames = self.frames.unwrap_or(motion.frames);
        motion.fps = self.fps.unwrap_or(motion.fps);
        motion.zoom_to = self.zoom_to;
        motion.orbit = self.orbit;
        motion.is_loop = self.is_loop;
        for sweep in &self.sweeps {
            motion.sweeps.push(sweep.parse()?);
        }
        Ok(motion)
    }
}

fn borrowed(pairs: &Pairs) -> Vec<(&str, &str)> {
    pairs
        .iter()
        .map(|(name, value)| (name.as_str(), value.as_str()))
        .collect()
}

impl Document {
    /// Even reading a formula can take a while, so every document is made as work.
    fn made(
        listener: &Bound<'_, PyAny>,
        make: impl FnOnce() -> gifs::Result<gifs::Document> + Send + 'static,
    ) -> PyResult<Self> {
        let document = run(listener, |_| make())?;
        Ok(Self(Arc::new(document)))
    }

    /// The same document, with a change to its system.
    fn changed(
        &self,
        listener: &Bound<'_, PyAny>,
        change: impl FnOnce(System) -> gifs::Result<System> + Send + 'static,
    ) -> PyResult<Self> {
        let mut document = gifs::Document::clone(&self.0);
        Self::made(listener, move || {
            document.system = change(document.system)?;
            Ok(document)
        })
    }
}

#[pymethods]
impl Document {
    #[staticmethod]
    fn open(
        source: PathBuf,
        entry: Option<String>,
        columns: Option<String>,
        space: Option<String>,
        parameters: Pairs,
        options: Pairs,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        Self::made(listener, move || {
            gifs::DocumentReader::new()
                .entry(entry.as_deref())
                .columns(columns.as_deref())?
                .space(space.as_deref())?
                .parameters(&borrowed(&parameters))?
                .memory_of(&settings(&options)?)?
                .open(source)
        })
    }

    #[staticmethod]
    fn parse(text: String, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::made(listener, || gifs::Document::parse(text))
    }

    #[staticmethod]
    fn from_formulas(
        formulas: Vec<String>,
        keys: SystemKeys,
        space: Option<String>,
        parameters: Pairs,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        Self::made(listener, move || {
            gifs::DocumentReader::new()
                .space(space.as_deref())?
                .parameters(&borrowed(&parameters))?
                .read_built(keys.builder(&formulas, |builder, text| builder.formula(text)))
        })
    }

    #[staticmethod]
    fn affine(
        maps: Vec<AffineMap>,
        keys: SystemKeys,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        Self::made(listener, move || {
            let maps = maps
                .iter()
                .map(|AffineMap(matrices, offset)| Map::affine(matrices, offset));
            let maps: Vec<Map> = maps.collect::<gifs::Result<_>>()?;
            gifs::DocumentReader::new().read_built(keys.builder(&maps, SystemBuilder::map))
        })
    }

    fn with_weights(&self, weights: Vec<f64>, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.changed(listener, move |system| system.with_weights(&weights))
    }

    fn with_domain(&self, domain: Vec<[f64; 2]>, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.changed(listener, move |system| system.with_domain(&domain))
    }

    fn with_name(&self, name: String, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.changed(listener, |system| Ok(system.with_name(name)))
    }

    fn with_parameters(&self, parameters: Pairs, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        let document = gifs::Document::clone(&self.0);
        Self::made(listener, move || {
            document.with_parameters(&borrowed(&parameters))
        })
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.system.name()
    }

    #[getter]
    fn map_count(&self) -> usize {
        self.0.system.map_count()
    }

    #[getter]
    fn order(&self) -> usize {
        self.0.system.order()
    }

    #[getter]
    fn dimension(&self) -> usize {
        self.0.system.dimension()
    }

    #[getter]
    fn shown_dimension(&self) -> usize {
        self.0.system.shown_dimension()
    }

    #[getter]
    fn parts(&self) -> Vec<&str> {
        self.0.system.parts()
    }

    #[getter]
    fn formulas(&self) -> Vec<String> {
        self.0.system.formulas()
    }

    /// Each map's matrices and offset, if every map is affine.
    #[getter]
    fn affine_maps(&self) -> Option<Vec<AffineMap>> {
        let numbers = |map: &Map| Some(AffineMap(map.matrices()?, map.offset()?.to_vec()));
        self.0.system.maps().iter().map(numbers).collect()
    }

    #[getter]
    fn weights(&self) -> Option<Vec<f64>> {
        self.0.system.maps().iter().map(Map::weight).collect()
    }

    fn map_colors(&self, options: Pairs, listener: &Bound<'_, PyAny>) -> PyResult<Vec<[u8; 3]>> {
        let document = self.0.clone();
        run(listener, move |monitor| {
            let settings = document.settings_with(&settings(&options)?, monitor)?;
            Ok(settings.map_colors(&document.system))
        })
    }

    fn has_maps_of(&self, other: &Self) -> bool {
        self.0.system == other.0.system
    }

    fn to_toml(&self) -> PyResult<String> {
        self.0.to_toml().map_err(exception)
    }

    fn save(&self, path: PathBuf, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        let document = self.0.clone();
        run_writing(listener, Writes::Files, move |_| document.save(path))
    }

    /// As JSON.
    fn info(&self, options: Pairs, listener: &Bound<'_, PyAny>) -> PyResult<String> {
        let document = self.0.clone();
        run(listener, move |monitor| {
            let info = document.info_monitored(&settings(&options)?, monitor)?;
            Ok(info.to_json())
        })
    }

    fn points<'py>(&self, options: Pairs, listener: &Bound<'py, PyAny>) -> PyResult<Numbers<'py>> {
        let document = self.0.clone();
        let numbers = run(listener, move |monitor| {
            Points::new(&document.system, &settings(&options)?, monitor)?.to_vec()
        })?;
        Ok(PyArray1::from_vec(listener.py(), numbers))
    }

    /// The tables A, B and C.
    fn coefficients<'py>(
        &self,
        options: Pairs,
        listener: &Bound<'py, PyAny>,
    ) -> PyResult<[Numbers<'py>; 3]> {
        let document = self.0.clone();
        let tables = run(listener, move |_| {
            let settings = settings(&options)?;
            // With no level, the core says which there are.
            let level = settings
                .get("level")
                .and_then(|level| level.parse().ok())
                .unwrap_or(0);
            Coefficients::new(&document.system, level, &settings)
        })?;
        for warning in &tables.warnings {
            listener.call_method1("warn", (warning,))?;
        }
        Ok([tables.a, tables.b, tables.c].map(|table| PyArray1::from_vec(listener.py(), table)))
    }

    fn render(
        &self,
        options: Pairs,
        outputs: Vec<PathBuf>,
        is_resumed: bool,
        is_forced: bool,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Picture> {
        let document = gifs::Document::clone(&self.0);
        let writes = if outputs.is_empty() {
            Writes::Nothing
        } else {
            Writes::Files
        };
        let recorded = run_writing(listener, writes, move |monitor| {
            let mut recording = Recording::new(document, settings(&options)?).resume(is_resumed);
            for path in outputs {
                recording = recording.output(Output::new(path).force(is_forced));
            }
            recording.run(monitor)
        })?;
        Ok(Picture::new(recorded.picture))
    }

    #[staticmethod]
    fn animate(
        documents: Vec<PyRef<'_, Self>>,
        motion: MotionOptions,
        options: Pairs,
        path: PathBuf,
        is_forced: bool,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let documents: Vec<_> = documents
            .iter()
            .map(|document| gifs::Document::clone(&document.0))
            .collect();
        run_writing(listener, Writes::Files, move |monitor| {
            let (settings, motion) = (settings(&options)?, motion.into_motion()?);
            let mut animation = Animation::new(&documents, &settings, &motion, monitor)?;
            animation.save(Output::new(path).force(is_forced))
        })
    }
}
