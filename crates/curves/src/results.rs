//! What an analysis finds, in the units of its case.

use serde::Serialize;

/// The curves of a sample. It serialises to the JSON of `mixflow curves`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Curves {
    /// Primary drainage.
    pub drainage: Branch,
    /// The spontaneous and then forced imbibition that follows it.
    pub imbibition: Branch,
    /// The pores' share of the box.
    pub porosity: f64,
    /// That along the axis, as an area.
    pub permeability: f64,
    /// The saturation of the non-wetting fluid at the end.
    pub residual_saturation: f64,
    /// The number of its clusters then.
    pub ganglia: usize,
    /// Each of those, the largest first.
    #[serde(skip)]
    pub ganglion_list: Vec<Ganglion>,
    /// The names of the wetting fluid and of the other.
    pub fluids: [String; 2],
    /// What the image cannot tell, a sentence each.
    pub limits: Vec<String>,
    /// What is doubtful in the case or in the result.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// One half of the cycle. Each list has an entry for each step, in their order.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// The non-wetting fluid's pressure less the wetting one's.
    pub capillary_pressure: Vec<f64>,
    /// The wetting fluid's share of the pores.
    pub saturation: Vec<f64>,
    /// The share of the pores that holds non-wetting fluid which is cut off.
    pub trapped_saturation: Vec<f64>,
    /// The wetting fluid's permeability over the sample's, where it was solved.
    pub relative_permeability_wetting: Vec<Option<f64>>,
    /// The same of the other fluid.
    pub relative_permeability_nonwetting: Vec<Option<f64>>,
}

impl Branch {
    /// The steps that have relative permeabilities: the saturation, and those of the wetting and the other fluid.
    pub(crate) fn flows(&self) -> impl Iterator<Item = [f64; 3]> {
        (0..self.saturation.len()).filter_map(|step| {
            let wetting = self.relative_permeability_wetting[step]?;
            Some([self.saturation[step], wetting, self.relative_permeability_nonwetting[step]?])
        })
    }
}

/// A cluster of the non-wetting fluid that is cut off.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ganglion {
    /// Its volume. In 2D without a depth it is an area.
    pub volume: f64,
    /// Its pressure, over that of the wetting fluid's reservoir.
    pub capillary_pressure: f64,
    /// Its centre. An axis that the sample lacks has 0.
    pub centre: [f64; 3],
}

impl Curves {
    /// Each branch with its name.
    pub(crate) fn branches(&self) -> [(&'static str, &Branch); 2] {
        [("drainage", &self.drainage), ("imbibition", &self.imbibition)]
    }
}
