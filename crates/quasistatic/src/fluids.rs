//! The two fluids in the pores.

use crate::clusters::{ABSENT, CONNECTED, Cluster, Clusters, Fluid, Space};
use crate::energy::share;
use crate::pores::{INLET, NO_NUMBER, Pores};

/// Where each fluid is, and its pressures. That of the wetting fluid's reservoir is zero.
#[derive(Clone)]
pub(crate) struct Fluids {
    /// The order parameter of each cell: 1 in the non-wetting fluid, and −1 in the wetting one.
    pub(crate) order: Vec<f32>,
    pub(crate) non_wetting: Clusters,
    /// `None` while films join all of the wetting fluid to its reservoir.
    pub(crate) wetting: Option<Clusters>,
}

impl Fluids {
    /// Fluids of this `order` parameter, under a capillary `pressure`. The non-wetting clusters may be `known`.
    pub(crate) fn new(pores: &Pores, mut order: Vec<f32>, pressure: f64, known: &[Cluster]) -> Self {
        for cell in pores.outside(INLET) {
            order[cell] = Fluid::NonWetting.pure();
        }
        let non_wetting = Clusters::find(Fluid::NonWetting, Space { pores, order: &order }, pressure, known);
        Self { order, non_wetting, wetting: None }
    }

    /// From now on the wetting fluid can be trapped too. Its clusters may be `known`.
    pub(crate) fn trap_wetting(&mut self, pores: &Pores, known: &[Cluster]) {
        self.wetting = Some(Clusters::find(Fluid::Wetting, Space { pores, order: &self.order }, 0.0, known));
    }

    /// Sets the pressure of the non-wetting fluid's reservoir.
    pub(crate) fn set_capillary_pressure(&mut self, pressure: f64) {
        self.non_wetting.list[CONNECTED as usize].pressure = pressure;
    }

    pub(crate) fn clusters_mut(&mut self) -> impl Iterator<Item = &mut Clusters> {
        std::iter::once(&mut self.non_wetting).chain(&mut self.wetting)
    }

    /// Each cell of the sample that holds non-wetting fluid, with the volume of that and its label.
    pub(crate) fn non_wetting_cells(&self, pores: &Pores) -> impl Iterator<Item = (usize, f64, u32)> {
        let labels = self.non_wetting.labels.iter().copied().enumerate();
        let held = labels.filter(|&(cell, label)| label != ABSENT && pores.numbers[cell] != NO_NUMBER);
        held.map(|(cell, label)| (cell, f64::from(pores.cells[cell].volume * share(self.order[cell])), label))
    }

    /// The saturation of the wetting fluid, and that of the non-wetting fluid which is trapped.
    pub(crate) fn saturations(&self, pores: &Pores) -> [f64; 2] {
        let mut all = 0.0;
        let mut trapped = 0.0;
        for (_, volume, label) in self.non_wetting_cells(pores) {
            all += volume;
            if label != CONNECTED {
                trapped += volume;
            }
        }
        [(1.0 - all / pores.volume).max(0.0), trapped / pores.volume]
    }
}
