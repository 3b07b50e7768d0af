package detect

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/array"
	"github.com/zakradar/zakradar/radar/internal/response"
)

// reading is a target's gain in each look, at one place. It is linear in the image, so that
// targets which share a cell add up in it as their waves do.
type reading struct {
	gains []complex128
	// offsets are, to first order, each gain times how far from that place its echo lies in delay, and in Doppler.
	offsets [2][]complex128
	weights []float64 // of a period's looks
}

// placeSteps is how many times the place of one target among several in a cell is corrected.
// From half a bin off, the first step leaves a tenth of a bin and the second a thousandth.
const placeSteps = 2

// reportSources lists the targets that an array tells apart within one: each with its bearing, and its gain for each two polarizations.
func (d *Detector) reportSources(t target, noise, allowance float64) {
	r := &d.reading
	r.weights = r.weights[:0]
	for pair := range d.pairs {
		r.weights = append(r.weights, d.channels.weight(pair%len(d.Receivers))*cx.Abs2(d.knownGain(pair)))
	}
	d.read(t, t.Delay, t.Doppler)
	// A gain has the noise of a cell, or more if little of the echo shows. What the channels share of that noise looks like
	// a wave, and so does the error of a stronger target.
	variance := noise / min(d.echoes[t.echo].visible, 1)
	shared := max(variance*float64(len(d.looks))/float64(d.noise.looksAt(noise)), float64(d.pairs)*allowance*allowance/-math.Log(d.PFA))
	slopes := d.Finder.Find(r.gains, r.weights, array.Doubt{Noise: shared, PFA: d.PFA, Mismatch: d.Mismatch})
	for source, slope := range slopes {
		found := Detection{Delay: t.Delay, Doppler: t.Doppler, Azimuth: d.Finder.Azimuth(slope)}
		powers, weights := d.Finder.Powers(r.gains, r.weights)
		if len(slopes) > 1 {
			powers = d.place(&found, t, slopes, source, weights)
		}
		matrix := d.Finder.Separate(r.gains[:d.pairs], slopes, source)
		for i := range 4 {
			power, weight := powers[i/2][i%2], weights[i/2][i%2]
			if len(slopes) == 1 { // each look's gain holds noise
				power = max(power-variance, variance/float64(len(d.looks)))
			}
			if weight > 0 && power/noise > found.SNR {
				found.SNR, found.Gain = power/noise, cmplx.Rect(math.Sqrt(power/weight), cmplx.Phase(matrix[i/2][i%2]))
			}
		}
		found.Scattering = matrix
		d.found = append(d.found, found)
	}
}

// place moves a detection to where one of a target's sources lies, by Gauss-Newton steps, and leaves the reading there.
// It returns that source's mean power under some weights, for each two polarizations.
func (d *Detector) place(found *Detection, t target, slopes []float64, source int, weights [2][2]float64) (powers [2][2]float64) {
	r := &d.reading
	for step := 0; ; step++ {
		if step > 0 || source > 0 {
			d.read(t, found.Delay, found.Doppler)
		}
		var energy float64
		var pulls [2]float64
		powers = [2][2]float64{}
		for first := 0; first < len(d.looks); first += d.pairs {
			gains := d.Finder.Separate(r.gains[first:][:d.pairs], slopes, source)
			for axis, offsets := range r.offsets {
				moments := d.Finder.Separate(offsets[first:][:d.pairs], slopes, source)
				for i := range 4 {
					pulls[axis] += real(moments[i/2][i%2] * cmplx.Conj(gains[i/2][i%2]))
				}
			}
			for i := range 4 {
				power := cx.Abs2(gains[i/2][i%2])
				energy += power
				powers[i/2][i%2] += power * weights[i/2][i%2] * float64(d.pairs) / float64(len(d.looks))
			}
		}
		if step == placeSteps || energy == 0 {
			return powers
		}
		stride := func(axis int) float64 {
			longest := longestStep * d.lobes.Width[axis]
			return max(-longest, min(pulls[axis]/energy, longest))
		}
		if found.Delay += stride(0); !d.pinned {
			found.Doppler += stride(1)
		}
	}
}

// read fills the reading of a target at a place. It puts the target's echoes back into each look, and correlates that with the point response.
func (d *Detector) read(t target, delay, doppler float64) {
	r, lead := &d.reading, &d.echoes[t.echo]
	r.gains, r.offsets[0], r.offsets[1] = r.gains[:0], r.offsets[0][:0], r.offsets[1][:0]
	// The echo may move from period to period, and the place moves with it.
	delay += d.looks[0].Delay - lead.delay - float64(lead.home.Delay)
	doppler += d.looks[0].Doppler - lead.doppler - float64(lead.home.Doppler)
	var centre float64
	for look := range d.looks {
		d.use(look)
		var g groupLook
		g.drawn[0], g.echoes[0] = d.Model.Plane.Shift(lead.traces[look].drawn, lead.home), d.Model.Plane.Shift(lead.traces[look].fit, lead.home)
		n := 1
		for i := range d.echoes {
			if c := &d.echoes[i]; c.target == t.echo && c != lead && n < maxGroup {
				g.drawn[n], g.echoes[n] = d.Model.Plane.Shift(c.traces[look].drawn, c.home), d.Model.Plane.Shift(c.traces[look].fit, c.home)
				n++
			}
		}
		f := &d.fitter.pairs[look%d.pairs]
		f.cut(d.residual[look], g.drawn[:n], g.echoes[:n], d.lobes.Border())
		if look%d.pairs == 0 {
			centre = float64(lead.home.Delay)
			for _, own := range lead.traces[look:][:d.pairs] {
				centre += own.fit.Delay / float64(d.pairs)
			}
		}
		probe := g.echoes[0]
		probe.Delay, probe.Doppler, probe.Amplitude = centre+delay, probe.Doppler+doppler, 1
		f.render(0, probe, response.Value, response.ByDoppler)
		value := f.shapes[0][response.Value]
		amplitude := project(f.cells, value)
		simd.AddScaled(f.cells, value, complex64(-amplitude))
		toGain := d.Model.Gain(probe) / cx.Scale(d.knownGain(look), math.Sqrt(d.channels.weights[look%len(d.Receivers)]))
		r.gains = append(r.gains, amplitude*toGain)
		for axis, shape := range f.shapes[0][response.ByDelay : response.ByDoppler+1] {
			copy(f.spare, shape)
			simd.AddScaled(f.spare, value, complex64(-project(shape, value)))
			r.offsets[axis] = append(r.offsets[axis], project(f.cells, f.spare)*toGain)
		}
	}
	d.use(0)
}

// knownGain returns that of a look's transmitter and receiver together.
func (d *Detector) knownGain(look int) complex128 {
	return cmp.Or(d.Transmitters[d.transmitter(look)].Gain, 1) * cmp.Or(d.Receivers[look%len(d.Receivers)].Gain, 1)
}

// project returns the multiple of a shape that best explains some cells.
func project(cells, shape []complex64) complex128 {
	energy := simd.Energy(shape)
	if energy == 0 {
		return 0
	}
	return cx.Scale(simd.DotConj(cells, shape), 1/energy)
}

// unskew gives echo j one delay in all of some looks.
func unskew(looks []groupLook, j int) {
	centre := centreOf(looks, j)
	for i := range looks {
		looks[i].echoes[j].Delay = centre
	}
}
