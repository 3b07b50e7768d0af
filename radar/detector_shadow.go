package radar

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// A real echo never quite matches the model: the radio's filters change the pulse, and the target
// moves during the period. What the fit leaves of a strong echo's main lobe measures that, and
// casts a shadow over its sidelobes, in which the threshold is higher. A perfect fit casts none.
const (
	// misfitNoise is the power, in units of the noise, that a misfit may have from noise alone.
	misfitNoise = 7
	// shadowMargin is the height of a shadow over the misfit that casts it.
	shadowMargin = 3
	// shadowPlateau is the distance in delay bins at which a wrong pulse's error starts to fall.
	shadowPlateau = 4
	// coreShadow is the least shadow on the main lobe of a strong echo, in units of the noise's amplitude.
	coreShadow = 3
	// modelError is the least misfit that is assumed, over the echo's strength. It matters only past 80 dB.
	modelError = 5e-5
	// maxTrials is how many peaks in an echo's shadow are tried in one round.
	maxTrials = 3
)

// measureMisfits sets the drifts and misfits of a group that has just been fitted.
func (d *Detector) measureMisfits(g *group) {
	chance := misfitNoise * d.floor.noise * d.floor.correlation
	strongest := slices.Max(g.strengths[:g.n])
	if !d.config.Subtract || strongest*strongest < 4*chance {
		return
	}
	d.model.Refine(g.misfits[:], g.echoes[:g.n], chance, d.migration)
	for j := range g.n {
		if least := modelError * g.strengths[j]; least*least > d.floor.noise/4 {
			g.misfits[j].Along = max(g.misfits[j].Along, least)
		}
	}
}

// shadow returns the amplitude that the misfits of some echoes may have in a cell.
func (d *Detector) shadow(cell zak.Point, echoes []component) (amplitude float64) {
	for i := range echoes {
		c := &echoes[i]
		if c.misfit != (response.Misfit{}) {
			amplitude = max(amplitude, d.shadowOf(c, cell))
		}
		// A small misfit hides in the noise once a false echo has taken its largest lobe.
		if math.Abs(float64(cell.Delay)-c.Delay) < 2.5 && math.Abs(float64(cell.Doppler)-c.Doppler) < 1.25 {
			amplitude = max(amplitude, min(coreShadow*math.Sqrt(d.floor.noise), d.config.Mismatch*c.strength/20))
		}
	}
	return amplitude
}

func (d *Detector) shadowOf(c *component, cell zak.Point) float64 {
	cell = d.model.Closest(cell, c.Cell)
	delay, doppler := c.Focus()
	limit := d.config.Mismatch * c.strength
	// The share of a Doppler sidelobe that the echo has: none if it is on the grid.
	sidelobes := math.Abs(math.Sin(math.Pi*c.Doppler))/math.Pi + 0.02
	if c.unresolved || delay != c.Delay || doppler != c.Doppler {
		limit, sidelobes = c.strength, 1
	}
	dk := math.Abs(float64(cell.Delay) - delay)
	dl := math.Abs(float64(cell.Doppler)-doppler) - float64(d.model.Widening())
	along := min(shadowMargin*c.misfit.Along, limit) * min(1, shadowPlateau/dk)
	if dl > 0.75 {
		along *= sidelobes / dl
	}
	centre := min(shadowMargin*c.misfit.Centre, limit) / (max(1, dk) * max(1, dl))
	return max(along, centre)
}

// takeTrial reports whether a peak in a shadow is worth a joint fit: the misfit
// of a neighbour in its group may be no more than this very peak.
func (d *Detector) takeTrial(g *group) (worth bool) {
	for _, i := range g.members[1:g.n] {
		if c := &d.echoes[i]; c.misfit != (response.Misfit{}) && c.trials < maxTrials {
			c.trials++
			worth = true
		}
	}
	return worth
}

// shadowAfter returns the shadow that would lie on a cell if the group's fit were kept.
func (d *Detector) shadowAfter(cell zak.Point, g *group) float64 {
	swap := func() {
		for j := 1; j < g.n; j++ {
			c := &d.echoes[g.members[j]]
			c.misfit, g.misfits[j] = g.misfits[j], c.misfit
		}
	}
	swap()
	defer swap()
	return d.shadow(cell, d.echoes)
}
