package detect

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// A radio's filters change the pulse, which leaves returns at a strong echo's own Doppler and the delays
// round it. Their sidelobes hide weak targets at other Dopplers, or pass for them. So once no more targets
// are found at that Doppler, the echo's real pulse is learned by least squares, and its error subtracted.

// firstReach is how many widths each side of an echo its pulse is learned over at first. That is its fit's patch, so that the fit
// has nothing left to pull it along delay. The reach then doubles while the error goes on. More would take a part of every target whose ridge crosses there.
const firstReach = 4

// unlearned returns the most power that an echo's pulse may have left within a beat beyond its reach. It is zero if there is nothing to learn.
func (d *Detector) unlearned(c *component) float64 {
	limit := d.Mismatch * c.strength
	// The misfit is measured against noise that may be correlated all over the patch, so it can miss the error of a sweep.
	if !d.subtract || limit*limit < d.noise.threshold || c.reach >= d.Imaging.Region.Delays.Len() || c.reach == 0 && c.misfit.along == 0 && d.lobes.Thumbtack() {
		return 0
	}
	worst, most := d.worstError(c, c.reach+1, c.reach+int(errorPlateau*d.lobes.Width[0]))
	if most < chanceMisfit*d.noise.level && (c.reach > 0 || c.misfit.along == 0) {
		return 0
	}
	powers := d.noise.interpolate(worst, false)
	most, _ = powers.best()
	return min(most, limit*limit)
}

// worstError returns the highest cell at an echo's Doppler, between two distances from it, and its power.
func (d *Detector) worstError(c *component, near, far int) (worst zak.Point, most float64) {
	cell := c.nearest()
	worst = cell
	for k := near; k <= far; k++ {
		for _, delay := range [2]int{cell.Delay - k, cell.Delay + k} {
			if power, _ := d.powerAt(delay, cell.Doppler); power > most {
				worst.Delay, most = delay, power
			}
		}
	}
	return worst, most
}

// underError reports whether a peak may be a sidelobe of an error that is yet to be learned, and so must wait. The ridges of an
// up-down sweep's errors can cross at the errors' own height, and promise doubles that power. A target has four times that of its ridges.
func (d *Detector) underError(p peak) (waits bool) {
	const ridges = 2.5
	cell := d.Imaging.Region.Point(p.index)
	for i := range d.echoes {
		c := &d.echoes[i]
		if c.unlearned > 0 && float64(p.power) >= c.unlearned/2 && math.Abs(float64(cell.Doppler)-c.doppler) < d.lobes.Width[1] &&
			math.Abs(float64(cell.Delay)-c.delay) < float64(c.reach)+(errorPlateau+1)*d.lobes.Width[0] {
			return false // it is that error itself, which may be a target
		}
		waits = waits || float64(p.power) < ridges*c.unlearned
	}
	return waits
}

// learnPulses follows a search that finds no more. It extends the reach of each pulse that has an error left, and reports whether any has.
func (d *Detector) learnPulses() (found bool) {
	for i := range d.echoes {
		c := &d.echoes[i]
		if d.unlearned(c) == 0 {
			continue
		}
		for j := range d.echoes { // which the fit will no longer tell
			if weak := &d.echoes[j]; weak.strength < c.strength && math.Abs(weak.doppler-c.doppler) < d.lobes.Width[1]/2 {
				weak.allowance = max(weak.allowance, d.allowance(weak.cell, d.echoes[i:i+1]))
				// The fit takes the column's noise out too, so a peak that is lost in that noise must be judged now.
				if _, passes := d.noise.judge(weak.nearest(), weak.strength*weak.strength, 0); !passes && math.Abs(weak.doppler-c.doppler) < sameDoppler*d.lobes.Width[1] {
					weak.allowance = weak.height
				}
			}
		}
		reach := max(2*c.reach, int(firstReach*d.lobes.Width[0]))
		_, c.edge = d.worstError(c, max(c.reach+1, reach-int(errorPlateau*d.lobes.Width[0])), reach)
		c.learned, c.reach, found = max(c.learned, c.misfit.along, math.Sqrt(c.edge)/errorMargin), reach, true
	}
	return found
}

// subtractErrors fits the errors of the pulses anew. Taking turns with the fits of the echoes, that gives back what it took of other targets.
func (d *Detector) subtractErrors() {
	for i := range d.echoes {
		c := &d.echoes[i]
		if c.reach == 0 || d.crosstalk.Crosstalk != nil && d.absorbWithCrosstalk(c, c.reach) {
			continue
		}
		d.changed = true
		for look, t := range c.traces {
			d.use(look)
			d.absorb(d.residual[look], t.fit, c.reach)
		}
	}
}

// absorb subtracts from an image the returns at an echo's Doppler, within some delays of it.
func (d *Detector) absorb(flat []complex64, e response.Echo, reach int) {
	d.spare, _ = stream.Extend(d.spare[:0], 1)
	if d.Model.HasSidelobes() {
		d.spare[0] = append(d.spare[0][:0], flat...)
		// Under a heavy window on a tiny grid the fit is not a projection, and can make things worse.
		if d.Model.Absorb(flat, e, reach); !(simd.Energy(flat) < simd.Energy(d.spare[0])) {
			copy(flat, d.spare[0])
		}
		return
	}
	// With no sidelobes, each row is fitted alone, by the echo's own row. The image may wrap round.
	r, plane := d.Imaging.Region, d.Model.Plane
	d.spare[0], _ = stream.Extend(d.spare[0][:0], r.Dopplers.Len())
	d.shifts = plane.Shifts(d.shifts[:0], e.Cell, reach)
	for _, shift := range d.shifts {
		e, profile := plane.Shift(e, zak.Point{Delay: -shift.Delay, Doppler: -shift.Doppler}), d.spare[0]
		e.Delay, e.Drift = float64(e.Cell.Delay), 0
		d.Model.Render(&[response.Shapes][]complex64{profile}, e, zak.Region{Delays: zak.Span{Min: e.Cell.Delay, Max: e.Cell.Delay}, Dopplers: r.Dopplers})
		delays, _ := around(r, e.Cell, reach)
		for k, energy := delays.Min, simd.Energy(profile); k <= delays.Max && energy > inView; k++ {
			row := flat[r.Index(k, r.Dopplers.Min):][:len(profile)]
			simd.AddScaled(row, profile, complex64(simd.DotConj(row, profile)/complex(-energy, 0)))
		}
	}
}
