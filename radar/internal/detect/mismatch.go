package detect

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// A real echo never quite matches the model: the radio's filters change the pulse, and the target
// changes during the period. So the threshold over a strong echo's sidelobes is raised by an allowance
// for the error that they may hold. Two things measure it, and a perfect fit gets none:
//
//   - An error that is smooth over the band, or over the period, is largest next to the main lobe. So
//     the misfit there bounds it further out.
//   - A pulse that is cut short errs far out in delay, and phase noise in Doppler. Each is alike on
//     both sides of the echo, so the mirror image of a cell shows its error.
const (
	// chanceMisfit is the power, in units of the noise, that a misfit may have from noise alone: one in 1000 exceeds it.
	chanceMisfit = 7
	// errorMargin is the allowance over the misfit. The fit itself takes up to two thirds of an error in the main lobe.
	errorMargin = 3
	// errorPlateau is the distance in widths at which a wrong pulse's error starts to fall: 1/rolloff for the usual pulse.
	errorPlateau = 4
	// maxTrials is how many peaks under an echo's allowance are tried in one round.
	maxTrials = 3
)

// chance returns the energy that one more parameter of a fit may explain in noise alone.
func (d *Detector) chance() float64 { return chanceMisfit * d.noise.level * d.lobes.Near }

// allowance returns the amplitude that the errors of some echoes may have in a cell.
func (d *Detector) allowance(cell zak.Point, echoes []component) (amplitude float64) {
	for i := range echoes {
		c := &echoes[i]
		if d.Mismatch*c.strength < math.Sqrt(d.noise.level) {
			continue
		}
		near := d.Model.Plane.Closest(cell, c.cell)
		if c.misfit != (misfit{}) || c.learned > 0 {
			amplitude = max(amplitude, d.fromMisfit(c, near))
		}
		amplitude = max(amplitude, d.fromMirror(c, near))
	}
	return amplitude
}

func (d *Detector) fromMisfit(c *component, cell zak.Point) float64 {
	width := d.lobes.Width
	delay, doppler := focus(c.delay, c.cell.Delay, width[0]), focus(c.doppler, c.cell.Doppler, width[1])
	limit := d.Mismatch * c.strength
	// The share of a Doppler sidelobe that the echo has: next to none if it is on the grid.
	sidelobes := math.Abs(math.Sin(math.Pi*c.doppler))/math.Pi + 0.02
	dk := math.Abs(float64(cell.Delay)-delay) / width[0]
	dl := (math.Abs(float64(cell.Doppler)-doppler) - float64(d.lobes.Widening)) / width[1]
	along, centre := c.misfit.along, min(errorMargin*c.misfit.centre, limit)
	var goesOn float64 // an error that is being learned may be as high in the next stretch as in the last
	if distance := math.Abs(float64(cell.Delay - c.nearest().Delay)); distance > float64(c.reach) {
		if along = max(along, c.learned); distance <= float64(4*c.reach) {
			goesOn = math.Sqrt(c.edge)
		}
	}
	// Even an error with a step in its spectrum falls as 1/t beyond the main lobe.
	along = max(min(errorMargin*along*min(1, errorPlateau/dk), limit/max(1, dk-1)), goesOn)
	if along > 0 {
		along = min(along, d.measuredError(c, cell, dl > 1))
	}
	if dl > 0.75 {
		along *= sidelobes / dl
	}
	return max(along, centre/(max(1, dk, dk*dk/2)*max(1, dl)))
}

// measuredError bounds the error of an echo's pulse, at the delay of a cell, by what the image shows at the echo's Doppler. For a
// cell aside from that Doppler it shows in the same row. For one on it, the error dies away from the main lobe in
// beats of errorPlateau bins, and so is no higher than in the beat before the cell's own lobe.
func (d *Detector) measuredError(c *component, cell zak.Point, aside bool) float64 {
	centre, width := c.nearest(), d.lobes.Width[0]
	distance, side, near, far := cell.Delay-centre.Delay, 1, 0, 0
	if distance < 0 {
		distance, side = -distance, -1
	}
	if !aside {
		// A pulse that was cut short errs again far out, which only its mirror image can tell.
		if _, ok := d.powerAt(centre.Delay-side*distance, centre.Doppler); !ok {
			return math.Inf(1)
		}
		near, far = int(2*width), int((2+errorPlateau)*width)
	}
	var most float64
	for k := distance - far; k <= distance-near; k++ {
		power, ok := d.powerAt(centre.Delay+side*k, centre.Doppler)
		if !ok || !aside && k < 1 {
			return math.Inf(1)
		}
		if most = max(most, power-d.noise.level); !aside && k <= c.reach {
			most = max(most, c.edge)
		}
	}
	if aside { // half a bin off, the nearest cell has 2/π of it
		most *= math.Pi * math.Pi / 4
	}
	return math.Sqrt(most)
}

// powerAt returns the power that is now left in any cell, and whether the images hold that.
func (d *Detector) powerAt(delay, doppler int) (power float64, ok bool) {
	for _, flat := range d.residual {
		var v complex128
		v, ok = d.Model.Plane.Cell(flat, delay, doppler)
		power += cx.Abs2(v) / float64(len(d.residual))
	}
	return power, ok
}

func (d *Detector) fromMirror(c *component, cell zak.Point) float64 {
	dk, dl := math.Abs(float64(cell.Delay)-c.delay), math.Abs(float64(cell.Doppler)-c.doppler)
	if min(dk, dl) >= 1.25 {
		return 0
	}
	// The error is highest on the echo's own line, so it is read there. What peaks beside that is a target.
	mirror := zak.Point{Delay: int(math.Round(2*c.delay)) - cell.Delay, Doppler: c.nearest().Doppler}
	if dl > dk {
		mirror = zak.Point{Delay: c.nearest().Delay, Doppler: int(math.Round(2*c.doppler)) - cell.Doppler}
	}
	if response.Apart(d.Model.Plane.Closest(mirror, cell), cell) <= 2 {
		return 0 // the mirror is the peak itself: it is in the main lobe, or the image wraps round
	}
	powers := d.noise.interpolate(mirror, true)
	power, _ := powers.best()
	power -= chanceMisfit * d.noise.level
	// The tails of a pulse fall as 1/t at the slowest, and those of phase noise as 1/f.
	return min(2*math.Sqrt(max(power, 0)), d.Mismatch*c.strength/max(10, dk, dl))
}

// takeTrial reports whether a peak under an allowance is worth a joint fit: the misfit
// of a neighbour in its group may be no more than this very peak.
func (d *Detector) takeTrial(g *group) (worth bool) {
	for _, i := range g.members[1:g.n] {
		if c := &d.echoes[i]; c.misfit != (misfit{}) && c.trials < maxTrials {
			c.trials++
			worth = true
		}
	}
	return worth
}

// allowanceAfter returns the allowance that a cell would have if the group's fit were kept.
func (d *Detector) allowanceAfter(cell zak.Point, g *group) float64 {
	swap := func() {
		for j := 1; j < g.n; j++ {
			c := &d.echoes[g.members[j]]
			c.misfit, g.summaries[j].misfit = g.summaries[j].misfit, c.misfit
		}
	}
	swap()
	defer swap()
	return d.allowance(cell, d.echoes)
}
