//! A finished render.

use std::path::PathBuf;
use std::sync::Arc;

use gifs::{Format, Output};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::work::{Writes, run, run_writing};
use crate::{Pairs, settings};

#[pyclass(frozen, module = "gifs._native")]
pub struct Picture(Arc<gifs::Picture>);

impl Picture {
    pub fn new(picture: gifs::Picture) -> Self {
        Self(Arc::new(picture))
    }
}

#[pymethods]
impl Picture {
    /// From the contents of a saved render.
    #[staticmethod]
    fn read(contents: &[u8], options: Pairs, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        // The work's threads must not hold what is Python's.
        let contents = contents.to_vec();
        let picture = run(listener, move |_| {
            gifs::Picture::read(&contents[..], &settings(&options)?)
        })?;
        Ok(Self::new(picture))
    }

    #[getter]
    fn size(&self) -> [u32; 2] {
        self.0.size()
    }

    #[getter]
    fn view(&self) -> [f64; 4] {
        self.0.view()
    }

    #[getter]
    fn rotation(&self) -> f64 {
        self.0.settings().value("rotate").unwrap_or(0.0)
    }

    #[getter]
    fn axes(&self) -> Vec<usize> {
        self.0.axes()
    }

    #[getter]
    fn algorithm(&self) -> String {
        self.0.algorithm().to_string()
    }

    #[getter]
    fn samples(&self) -> u64 {
        self.0.samples()
    }

    #[getter]
    fn is_set(&self) -> bool {
        self.0.is_set()
    }

    #[getter]
    fn error_bound_px(&self) -> Option<f64> {
        self.0.error_bound_px()
    }

    fn noise(&self, listener: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
        let picture = self.0.clone();
        run(listener, move |_| Ok(picture.noise()))
    }

    fn shares<'py>(&self, listener: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let picture = self.0.clone();
        let shares = run(listener, move |_| picture.shares())?;
        Ok(PyArray1::from_vec(listener.py(), shares))
    }

    fn rgba<'py>(&self, listener: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let picture = self.0.clone();
        let colors = run(listener, move |_| picture.rgba8())?;
        Ok(PyArray1::from_vec(listener.py(), colors))
    }

    fn repainted(&self, options: Pairs, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        let original = self.0.clone();
        run(listener, move |_| {
            let mut picture = gifs::Picture::clone(&original);
            picture.repaint(&settings(&options)?)?;
            Ok(Self::new(picture))
        })
    }

    /// The contents that a file of this name would get.
    fn encode(&self, name: PathBuf, listener: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        let picture = self.0.clone();
        run(listener, move |monitor| {
            let mut contents = Vec::new();
            picture.encode(Format::from_path(name)?, &mut contents, monitor)?;
            Ok(contents)
        })
    }

    fn write(&self, path: PathBuf, is_forced: bool, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        let picture = self.0.clone();
        run_writing(listener, Writes::Files, move |monitor| {
            picture.write(&mut [Output::new(path).force(is_forced)], monitor)
        })
    }
}
