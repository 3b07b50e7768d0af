package detect

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// sincError is the most by which sincOffset errs on a sinc.
const sincError = 0.15

// sincOffset returns how far a sinc's peak lies from the middle one of three samples' magnitudes. Its two highest
// stand in the inverse ratio of their distances, and the third allows for a faster fall.
func sincOffset(before, peak, after float64) float64 {
	if before == after { // all three are zero where a notch has emptied a column
		return 0
	}
	return (after - before) / (peak + math.Abs(after-before))
}

// offset returns how far a peak lies from its cell, along delay (axis 0) or Doppler (axis 1). Where the response
// is a sinc, Jacobsen's estimator corrects what the magnitudes say by the phases, which spares a fit one step in three.
func (d *Detector) offset(cell zak.Point, axis int) float64 {
	var powers, products [3]float64
	for _, flat := range d.residual {
		peak, _ := d.Model.Plane.Cell(flat, cell.Delay, cell.Doppler)
		for i := range 3 {
			v, _ := d.Model.Plane.Cell(flat, cell.Delay+(i-1)*(1-axis), cell.Doppler+(i-1)*axis)
			powers[i], products[i] = powers[i]+cx.Abs2(v), products[i]+real(v*cmplx.Conj(peak))
		}
	}
	rough := sincOffset(math.Sqrt(powers[0]), math.Sqrt(powers[1]), math.Sqrt(powers[2]))
	sign := float64(1 - 2*axis) // within the main lobe, two delays are in phase and two Dopplers opposed
	sum := 2*products[1] + sign*(products[0]+products[2])
	// In a range profile the neighbours in Doppler are far delays, which hold other echoes.
	if !d.subtract || !d.lobes.White[axis] || !(sum > 0) || d.Imaging.Region.Dopplers.Len() == 1 {
		return rough
	}
	return max(rough-sincError, min(sign*(products[2]-products[0])/sum, rough+sincError))
}

// guess starts the first echo of a group at a cell.
func (d *Detector) guess(g *group, cell zak.Point, height float64) {
	var offset [2]float64
	if d.subtract && !d.lobes.Thumbtack() {
		_, offset = d.promise(cell)
	} else {
		offset = [2]float64{d.offset(cell, 0), d.offset(cell, 1)}
	}
	e := response.Echo{Cell: cell, Delay: float64(cell.Delay) + offset[0], Doppler: float64(cell.Doppler) + offset[1]}
	if d.pinned {
		e.Doppler = float64(cell.Doppler)
	}
	if d.Burst {
		e.Start = d.Model.Plane.BurstStart(cell.Delay)
	}
	g.summaries[0] = summary{cell: cell, delay: e.Delay, doppler: e.Doppler, strength: height, visible: 1}
	var delay, doppler float64
	for _, look := range d.looks {
		delay, doppler = delay+look.Delay/float64(len(d.looks)), doppler+look.Doppler/float64(len(d.looks))
	}
	for i, look := range d.looks {
		g.looks[i].drawn[0], g.looks[i].echoes[0] = response.Echo{}, e
		g.looks[i].echoes[0].Delay += look.Delay - delay
		g.looks[i].echoes[0].Doppler += look.Doppler - doppler
	}
}
