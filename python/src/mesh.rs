//! A mesh that holds an attractor.

use std::path::PathBuf;
use std::sync::Arc;

use gifs::Output;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::document::Document;
use crate::work::{Writes, run, run_writing};
use crate::{Pairs, settings};

/// Its arrays are laid end to end, and Python gives them their shape.
#[pyclass(frozen, module = "gifs._native")]
pub struct Mesh(Arc<gifs::Mesh>);

#[pymethods]
impl Mesh {
    #[staticmethod]
    fn of(
        document: &Document,
        resolution: u32,
        options: Pairs,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let document = document.0.clone();
        run(listener, move |monitor| {
            let settings = document.settings_with(&settings(&options)?, monitor)?;
            let mesh = gifs::Mesh::new(&document.system, resolution, &settings, monitor);
            Ok(Self(Arc::new(mesh?)))
        })
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.vertices().as_flattened())
    }

    fn colors<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<u8>> {
        PyArray1::from_slice(py, self.0.colors().as_flattened())
    }

    fn faces<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<u32>> {
        PyArray1::from_slice(py, self.0.faces().as_flattened())
    }

    #[getter]
    fn voxel_size(&self) -> f64 {
        self.0.voxel_size()
    }

    #[getter]
    fn volume(&self) -> f64 {
        self.0.volume()
    }

    #[getter]
    fn error_bound(&self) -> f64 {
        self.0.error_bound()
    }

    fn write(&self, path: PathBuf, is_forced: bool, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        let mesh = self.0.clone();
        run_writing(listener, Writes::Files, move |_| {
            mesh.save(Output::new(path).force(is_forced))
        })
    }
}
