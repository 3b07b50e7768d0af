package detect

import (
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// settle refits the echoes until none moves.
func (d *Detector) settle() {
	for range maxSweeps {
		d.subtractErrors()
		d.subtractCrosstalk(drawFloor * d.noise.level)
		for i := range d.echoes {
			d.echoes[i].settled, d.echoes[i].trials = false, 0
		}
		change := 0.0
		for i := range d.echoes {
			if c := &d.echoes[i]; !c.settled && d.fitter.budget > 0 && !d.undisturbed(c) {
				if g := d.gather(i, c.cell, coupledWithin); d.fit(g, false) {
					energy, _ := d.commit(g)
					change = max(change, energy)
				}
			}
		}
		if change < sweepAbove*d.noise.level {
			return
		}
	}
}

// record says what the first fit of an echo left. A refit can explain no more than what has changed since.
type record struct {
	level float64 // of the noise then, or zero if there is no record
	first int     // where the cells of its patches start, among those that the detector keeps
}

// remember keeps what a new echo has left of its patches, if it was fitted alone, on cells that all counted in full, and to the end.
func (d *Detector) remember(c *component, g *group) {
	if d.subtract && g.n == 1 && g.final {
		c.record = record{d.noise.level, len(d.patches)}
		d.keepPatches(c)
	}
}

func (d *Detector) keepPatches(c *component) {
	patch := patchOf(c.cell, c.cell, d.lobes.Border())
	for _, flat := range d.residual {
		var cells []complex64
		d.patches, cells = stream.Extend(d.patches, 2*patch.Cells())
		d.Model.Plane.Cut(cells[:patch.Cells()], cells[patch.Cells():], flat, patch)
		d.patches = d.patches[:len(d.patches)-patch.Cells()]
	}
}

// undisturbed reports whether a refit would find an echo's patches and their noise as its first fit left them.
func (d *Detector) undisturbed(c *component) bool {
	const sameLevel = 1.25 // a fit then stopped within a quarter of the tolerance that it would have now
	if c.record.level == 0 || c.record.level > sameLevel*d.noise.level {
		return false
	}
	r := d.Imaging.Region
	if delays, _ := around(r, inside(c.cell, r), d.lobes.Border().Delay); slices.Contains(d.noise.rows[delays.Min-r.Delays.Min:][:delays.Len()], true) {
		return false
	}
	kept := len(d.patches)
	d.keepPatches(c)
	change := d.patches[kept:]
	simd.AddScaled(change, d.patches[c.record.first:], -1)
	d.patches = d.patches[:kept]
	return simd.Energy(change) < fitTolerance*d.noise.level
}
