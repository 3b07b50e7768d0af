package cancel

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// Tones are looked for in this many samples of a period, or this many repeats if those are more.
	// One that does not show there is 30 dB under the noise, and no stronger than it in any image cell.
	toneSamples, toneRepeats = tileSamples, 32
	// toneRounds is how often tones are fitted. The second round finds what the first one's skirts hid.
	toneRounds = 2
	// mostTones bounds the tones fitted in a round. Any others are cut out of the spectrum.
	mostTones = 16
)

// exciser removes narrow-band interference from each channel. It subtracts tones, skirts and all, following
// their gain from tile to tile, and cuts what then still stands out from the period's spectrum.
type exciser struct {
	shapes         []shape
	excerpt, whole *periodogram
	// circular says that the square of what is sent has no strong line. If it had, a target would look like an IQ image.
	circular bool
	tones    []tone // all that the period in hand has had
}

// A tone is subtracted from each stretch of a channel with a gain that is a straight line.
type tone struct {
	channel      int
	image        bool // It multiplies the conjugate of the static returns.
	flat, tilted []complex64
}

func newExciser(all []shape) *exciser {
	period, repeat := len(all[0].x), 1 // of all those that repeat
	for _, s := range all {
		if s.repeats() {
			repeat *= s.repeat / modular.GCD(repeat, s.repeat)
		}
	}
	n := max(toneSamples/repeat, toneRepeats) * repeat
	e := &exciser{shapes: all, excerpt: newPeriodogram(all, min(n, period))}
	if n >= period {
		e.whole = e.excerpt
	}
	square := e.excerpt.spectrum
	clear(square)
	for _, s := range all {
		simd.AddScaled(square, s.x, 1)
	}
	simd.Mul(square, square, square)
	e.circular = repeat == 1 && e.excerpt.peakShare(square) < 0.01
	return e
}

// remove takes out the tones, and returns the most that a channel had. The noise
// is at least floor, and is taken to be margin times what it is.
func (e *exciser) remove(s *sweeper, floor, margin float64) (found int) {
	for channel, r := range s.r {
		for round := 0; round <= toneRounds; round++ {
			peaks := e.excerpt.findPeaks(r, floor, margin)
			if found = max(found, len(peaks)); len(peaks) == 0 {
				break
			}
			if round == toneRounds {
				e.cut(s, r, floor, margin)
				break
			}
			for _, bin := range peaks[:min(len(peaks), mostTones)] {
				e.subtract(s, channel, bin, false)
			}
		}
	}
	return found
}

func (e *exciser) cut(s *sweeper, r []complex64, floor, margin float64) {
	if s.flush(nil, measurement{}); e.whole == nil {
		e.whole = newPeriodogram(e.shapes, len(r))
	}
	for _, bin := range e.whole.findPeaks(r, floor, margin) {
		e.whole.cut(bin)
	}
	e.whole.fft.Inverse(r, e.whole.spectrum)
	simd.Scale(r, r, complex(1/float32(len(r)), 0))
	for _, t := range s.all {
		t.blank(t.of(r))
	}
}

// removeImage takes out the receiver's IQ image of the static returns u. Taking out a carrier offset has
// put it at twice that offset, so that it is a tone in r·u. A second round takes what a static fit has made of it.
func (e *exciser) removeImage(s *sweeper, floor float64) {
	p := e.excerpt
	for channel, u := range s.u {
		for round := 0; round < toneRounds && e.circular; round++ {
			u := u.in(span{0, len(p.spectrum)})
			simd.Mul(p.spectrum, s.r[channel], u)
			peaks := p.findPeaks(p.spectrum, floor*simd.Energy(u)/float64(len(p.spectrum)), 1)
			if len(peaks) == 0 {
				break
			}
			e.subtract(s, channel, peaks[0], true)
		}
	}
}

// subtract removes the tone of a peak in the excerpt.
func (e *exciser) subtract(s *sweeper, channel, bin int, image bool) {
	if len(e.tones) == cap(e.tones) {
		e.tones = append(e.tones, tone{})[:len(e.tones)]
	}
	e.tones = e.tones[:len(e.tones)+1]
	t := &e.tones[len(e.tones)-1]
	if t.channel, t.image = channel, image; t.flat == nil {
		longest := len(s.workers[0].scratch[0])
		stretches := max(1, int(math.Round(float64(longest)/toneSamples)))
		n := (longest + stretches - 1) / stretches
		t.flat, t.tilted = simd.Aligned(n), simd.Aligned(n)
	}
	z, step := complex(1, 0), cx.Phasor(e.excerpt.frequency(bin))
	for i := range t.flat {
		t.flat[i], t.tilted[i] = complex64(z), complex64(cx.Scale(z, float64(2*i+1)/float64(len(t.flat))-1))
		z *= step
	}
	s.sweep(s.sample, job{tones: e.tones[len(e.tones)-1:]})
	s.owed.tones = append(s.owed.tones, *t)
}

func (o tone) subtract(w *worker, t *tile) {
	n := len(o.flat)
	for at := t.start; at < t.end; at += n {
		stretch := span{at, min(at+n, t.end)}
		r := stretch.of(w.r[o.channel])
		for _, part := range [2][]complex64{o.flat[:len(r)], o.tilted[(n-len(r))/2:][:len(r)]} {
			switch shaped := w.scratch[0][at-t.start:][:len(r)]; {
			case o.image:
				simd.MulConj(shaped, part, w.u[o.channel].in(stretch))
				part = shaped
			case len(t.holes) > 0:
				copy(shaped, part)
				t.blank(w.scratch[0])
				part = shaped
			}
			if energy := simd.Energy(part); energy > 0 {
				simd.AddScaled(r, part, complex64(cx.Scale(simd.DotConj(r, part), -1/energy)))
			}
		}
	}
}
