package detect

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/zak"
)

const (
	// resolution is the distance, in widths of the main lobe, within which echoes are reported as one.
	// A pulse that is a little wider than its model looks just like two echoes closer than this.
	resolution = 0.6
	// sameDoppler is how near, in widths, an echo must lie to another's Doppler for an error of that one's pulse to explain it.
	sameDoppler = 0.2
	// wrongPulse is the error, over an echo, that two echoes leave of a filtered pulse, and that two true ones do not: −30 dB.
	wrongPulse = 0.03
	// overhang is how far beyond the asked region, in bins, a target is still reported: half a bin, and the error of a weak one.
	overhang = 0.7
	// explainedUnder is the share of the threshold under which an echo has been explained by the others, as one is
	// that was only where their sidelobes cross. A true one passed the threshold, and a fit never makes it much less.
	explainedUnder = 0.4
	// leastKept is the share of its energy that a notch must leave an echo, for it to count as moving. For static
	// returns that is at a quarter of a bin. Under it, place and gain trade against each other.
	leastKept = 0.18
)

// Detection is radar.Detection.
type Detection struct {
	Delay, Doppler float64
	Gain           complex128
	SNR            float64
	Azimuth        float64
	Scattering     [2][2]complex128
}

// Report is radar.Report.
type Report struct {
	Detections       []Detection
	Noise, Threshold float64
	Full             bool
	Ambiguity        zak.Point
}

// target is an echo, with any weaker ones that it is not resolved from merged into it.
type target struct {
	Detection         // with no SNR yet
	echo      int     // its place in echoes
	growth    float64 // its power over that of the echo alone
	beyond    float64 // by how many bins it lies outside the asked region; infinite if it has joined another
}

// list turns the echoes into detections, in order of delay.
func (d *Detector) list(scale float64) []Detection {
	first := &d.looks[0]
	d.use(0)
	d.found, d.targets = d.found[:0], d.targets[:0]
	slices.SortStableFunc(d.echoes, func(a, b component) int { return cmp.Compare(b.strength, a.strength) })
	for i := range d.echoes {
		c := &d.echoes[i]
		delay, doppler := c.delay-first.Delay, c.doppler-first.Doppler
		shift, beyond := d.Model.Plane.Home(delay, doppler, d.Asked)
		next := Detection{Delay: delay + float64(shift.Delay), Doppler: doppler + float64(shift.Doppler), Gain: d.gain(c, shift)}
		// Elsewhere it is a clutter filter's blind cell that hides it, and what shows does move.
		if c.target, c.home = -1, shift; first.Notch > 0 && c.visible < leastKept && math.Abs(next.Doppler) < float64(first.Notch+d.lobes.Widening) {
			continue
		}
		c.target = i
		d.add(target{next, i, 1, beyond})
	}
	// Merging moves a target, and can so bring it up to one that it had been resolved from.
	merged := d.targets
	d.targets = d.targets[:0]
	for _, t := range merged {
		d.add(t)
	}
	d.joinSplits()
	for _, t := range d.targets {
		c := &d.echoes[t.echo]
		power, threshold := t.growth*c.strength*c.strength, d.noise.thresholdAt(c.cell)
		strongest := d.echoes[slices.IndexFunc(d.echoes, func(e component) bool { return math.Abs(e.delay-c.delay) < d.lobes.Width[0] })].strength
		noise, passes := d.noise.judge(c.nearest(), power, max(power, strongest*strongest))
		allowance := max(d.allowance(c.cell, d.echoes[:t.echo]), c.allowance)
		if passes && power > explainedUnder*threshold && t.beyond <= overhang && (allowance == 0 || c.height > allowance+math.Sqrt(threshold)) {
			d.report(t, noise, allowance)
		}
	}
	for i := range d.found {
		found := &d.found[i]
		found.Gain = cx.Scale(found.Gain, scale)
		for j := range 4 {
			found.Scattering[j/2][j%2] = cx.Scale(found.Scattering[j/2][j%2], scale)
		}
	}
	slices.SortFunc(d.found, func(a, b Detection) int {
		return cmp.Or(cmp.Compare(a.Delay, b.Delay), cmp.Compare(a.Doppler, b.Doppler))
	})
	return d.found
}

// report lists a target that lies in some noise, and under an allowance for the errors of stronger ones.
func (d *Detector) report(t target, noise, allowance float64) {
	if t.SNR = cx.Abs2(t.Gain) / noise; d.pairs > 1 && d.looks[0].Summed == 0 {
		d.reportSources(t, noise, allowance)
		return
	}
	if d.pairs > 1 { // a sum of power has no phases
		nan := cmplx.NaN()
		t.Azimuth, t.Scattering = math.NaN(), [2][2]complex128{{nan, nan}, {nan, nan}}
	}
	d.found = append(d.found, t.Detection)
}

// gain returns an echo's gain, a lattice shift further on. Of several looks it is the root of
// the mean power, less the noise that each look's gain holds, with the phase of the first.
func (d *Detector) gain(c *component, shift zak.Point) complex128 {
	gain, count := d.Model.Gain(d.Model.Plane.Shift(c.traces[0].fit, shift)), max(len(d.looks), d.looks[0].Summed)
	if count == 1 {
		return gain
	}
	power, noise := 0.0, d.noise.level
	for _, t := range c.traces {
		power += cx.Abs2(t.fit.Amplitude) / float64(len(c.traces))
	}
	return cmplx.Rect(math.Sqrt(max(power-noise, noise/float64(count))), cmplx.Phase(gain))
}

// resolved reports whether an echo is a target of its own, at some widths from a stronger one and with a share of its amplitude.
func (d *Detector) resolved(delay, doppler, share float64, stronger *component) bool {
	// Up to the first sidelobe, at the same Doppler, a wrong pulse looks just like a second echo. Moving the
	// first takes up all of such an echo but delay² of it, and what is left must be more than the mismatch.
	// Nor is it one if the two together still leave a wrong pulse.
	const lobe = 1.5
	if math.Hypot(delay, doppler) < resolution {
		return false
	}
	return delay >= lobe || doppler >= sameDoppler || d.Mismatch == 0 ||
		share*min(delay*delay, 1) >= d.Mismatch && max(stronger.misfit.along, stronger.learned) < wrongPulse*stronger.strength
}

// add adds a target to the list, or joins it to a stronger one that it is not resolved from. The two
// become the peak of their sum, which is looked for on the line through them.
func (d *Detector) add(weak target) {
	for i := range d.targets {
		t := &d.targets[i]
		dk, dl := weak.Delay-t.Delay, weak.Doppler-t.Doppler
		wide, high := math.Abs(dk)/d.lobes.Width[0], math.Abs(dl)/d.lobes.Width[1]
		if d.resolved(wide, high, cmplx.Abs(weak.Gain/t.Gain), &d.echoes[t.echo]) {
			continue
		}
		for j := range d.echoes {
			if c := &d.echoes[j]; c.target == weak.echo {
				c.target = t.echo
			}
		}
		if ratio := cx.Abs2(weak.Gain / t.Gain); d.pairs > 1 { // their phases differ from look to look, so powers add
			share := ratio / (1 + ratio)
			t.Delay, t.Doppler, t.growth = t.Delay+share*dk, t.Doppler+share*dl, t.growth*(1+ratio)
			return
		}
		// Gains count from the start of the period, and add up at its middle.
		other, apart := weak.Gain*cx.Phasor(dl/2), math.Hypot(wide, high)
		var peak complex128
		var share float64
		for step := -100.0; step <= 100; step++ {
			if sum := cx.Scale(t.Gain, cx.Sinc(apart*step/100)) + cx.Scale(other, cx.Sinc(apart*(step/100-1))); cx.Abs2(sum) > cx.Abs2(peak) {
				peak, share = sum, step/100
			}
		}
		if peak != 0 {
			t.growth *= cx.Abs2(peak / t.Gain)
			t.Detection = Detection{Delay: t.Delay + share*dk, Doppler: t.Doppler + share*dl, Gain: peak * cx.Phasor(-share*dl/2)}
		}
		return
	}
	d.targets = append(d.targets, weak)
}
