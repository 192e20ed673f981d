//! The two fluids in the pores.

use crate::clusters::{CONNECTED, Cluster, Clusters, Fluid, Space};
use crate::energy::share;
use crate::pores::{INLET, Pores};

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

    /// The saturation of the wetting fluid, and that of the non-wetting fluid which is trapped.
    ///
    /// What is trapped counts whole, though it may reach into a margin. So its saturation stays as it is.
    pub(crate) fn saturations(&self, pores: &Pores) -> [f64; 2] {
        let cells = self.non_wetting.labels.iter().zip(&pores.sample_volumes).zip(&self.order);
        let mut connected = 0.0;
        for ((&label, volume), &order) in cells {
            if label == CONNECTED {
                connected += f64::from(volume * share(order));
            }
        }
        // The order of the labels differs after a resumption, and must not show in the sum.
        let mut volumes: Vec<_> = self.non_wetting.trapped().map(|(_, cluster)| cluster.volume.max(0.0)).collect();
        volumes.sort_by(f64::total_cmp);
        let trapped = volumes.iter().fold(0.0, |sum, volume| sum + volume);
        [(1.0 - (connected + trapped) / pores.volume).max(0.0), trapped / pores.volume]
    }
}

/// The labels of the non-wetting and the wetting fluid at a cell, and the first one's pressure less the second's. There
/// are none unless both fluids reach it.
#[inline]
pub(crate) fn drive(
    pores: &Pores,
    non_wetting: &Clusters,
    wetting: Option<&Clusters>,
    cell: usize,
    around: [f32; 6],
) -> Option<([u32; 2], f32)> {
    let own = non_wetting.label_near(pores, cell, around);
    let mut pressure = non_wetting.list.get(own as usize)?.pressure;
    let mut other = CONNECTED;
    if let Some(wetting) = wetting {
        other = wetting.label_near(pores, cell, around);
        pressure -= wetting.list.get(other as usize)?.pressure;
    }
    Some(([own, other], pressure as f32))
}
