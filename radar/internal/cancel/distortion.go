package cancel

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/zak"
)

// Distortion is fitted by a parallel Hammerstein model of what a radio adds to the leakage: its
// terms are the IQ image and each nonlinearity of each waveform, through a short filter of their own.
const (
	// fine is the samples a bin at which distortion is modelled. A term is then
	// within an eighth of a bin of its place, and its taps make up the rest.
	fine = 4
	// fineSpan is the length of the pulse in that model, which needs no more than 30 dB.
	fineSpan = 16
	// distinct is the least share of a term that is not static anyway.
	distinct = 1e-3
)

// termDelays are those of a term: the pulse's main sidelobes, and near reflections.
var termDelays = zak.Span{Min: -12, Max: 19}

// hasTerms reports whether a period is long enough that their taps take no good part of each echo with them.
func hasTerms(period int) bool { return period >= 8*termDelays.Len() }

// nonlinearities are those of amplifiers and mixers, to the third order. The cube comes first.
var nonlinearities = []func(dst, s []complex64){
	func(dst, s []complex64) { simd.MulConj(dst, s, s); simd.Mul(dst, dst, s) },
	func(dst, s []complex64) { simd.Mul(dst, s, s) },
	func(dst, s []complex64) { simd.MulConj(dst, s, s) },
}

// chooseTerms sets the terms to fit when the direct path lies at a delay. It plans those that it has not met.
func (p *plan) chooseTerms(shaping pulse.Pulse, delay float64) {
	phase := 0
	if shaping.Oversample > 1 {
		phase = (int(math.Round(delay*fine))%fine + fine) % fine
	}
	terms, planned := p.termsAt[phase]
	if p.terms = terms; planned || !hasTerms(p.period) {
		return
	}
	room := simd.Aligned(p.period)
	for i := 0; i < len(p.shapes) && len(p.termsAt) == 0; i++ {
		p.images = p.addTerm(p.images, i, room, func(dst []complex64, from int) {
			cyclic(p.shapes[i].x)(dst, from)
			simd.Conj(dst, dst)
		})
	}
	terms = slices.Clone(p.images)
	for i, s := range p.shapes {
		for order, f := range nonlinearities {
			// On a lattice the cube is static. And where a waveform repeats, no nonlinearity can be told from a target.
			if !s.repeats() && (order > 0 || !s.onLattice) {
				terms = p.addTerm(terms, i, room, distort(s.x, shaping, f, phase))
			}
		}
	}
	p.terms, p.termsAt[phase] = terms, terms
}

// addTerm plans the fit of the part of a transmitter's term that is not static, unless there is none to speak of.
func (p *plan) addTerm(terms []*paths, transmitter int, room []complex64, fill source) []*paths {
	for _, t := range p.sample {
		fill(t.of(room), t.start)
	}
	t := [][]complex64{room}
	whole := p.start(t, t)
	if p.fitStatic(); p.leaks {
		for _, t := range p.rest {
			fill(t.of(room), t.start)
		}
		p.flush(nil, measurement{})
		fill = cyclic(slices.Clone(room))
	}
	rest := p.energy()
	if rest <= distinct*whole {
		return terms
	}
	term := newPaths(p.bank, fill, termDelays, zak.Span{Min: -1, Max: 1}, 1)
	term.scale = complex(float32(1/math.Sqrt(rest)), 0)
	// The term may be the waveform at another Doppler, or on a small lattice
	// share much with it. There it is fitted only where it is steady.
	s := p.shapes[transmitter]
	if !p.sampled() && (s.repeats() || s.onLattice && p.period <= 1<<15) {
		term.orders, term.folded = steadyOrders, slices.Repeat([]bool{true}, termDelays.Len())
	}
	if s.hasLookalikes() {
		term.source = p.transmitters[transmitter]
	}
	errors := loading
	if p.sampled() {
		errors = sampleError
	}
	term.equation = newToeplitz(p.autocorrelation(term, p.sample, room), errors)
	return append(terms, term)
}

// distort returns what the matched filter makes of the shaped waveform x after f, delayed by some fine samples.
func distort(x []complex64, shaping pulse.Pulse, f func(dst, s []complex64), delay int) source {
	scale := complex(float32(math.Sqrt(float64(len(x)))), 0) // so that cubes stay within range
	taps, factor, lead := []float32{1}, 1, 0
	if shaping.Oversample > 1 {
		taps, factor, lead = nil, fine, 1
		for _, t := range (pulse.Pulse{Shape: shaping.Shape, Rolloff: shaping.Rolloff, Oversample: fine, Span: fineSpan}).Taps() {
			taps = append(taps, float32(t))
		}
	}
	shaper, matched := simd.NewInterpolator(taps, factor), simd.NewDecimator(taps, factor)
	const margin = fineSpan + 2
	bins := min(stream.Piece, len(x)) + margin
	in, shaped, distorted := make([]complex64, shaper.History()+bins), make([]complex64, factor*bins), make([]complex64, factor*bins)
	return func(dst []complex64, from int) {
		for out := range slices.Chunk(dst, bins-margin) {
			n := len(out) + margin
			in := in[:shaper.History()+n]
			cyclic(x)(in, from-lead-shaper.History())
			simd.Scale(in, in, scale)
			shaper.Filter(shaped[:factor*n], in)
			f(distorted[:factor*n], shaped)
			matched.Filter(out, distorted[lead*factor-delay:])
			from += len(out)
		}
	}
}

// fewCopies is the number of shifts of a waveform, up to which a term that is their sum can pass for a target. The
// fit then takes one such share of a target, and leaves its square in each of the other shifts: −54 dB.
const fewCopies = 500

// hasLookalikes reports whether a waveform's IQ image is such a term. Its lattice is the waveform's
// with the Dopplers negated, and the more points the two have in common, the fewer shifts it takes.
func (s shape) hasLookalikes() bool {
	if !s.onLattice {
		return s.repeats()
	}
	u, v := s.lattice.Basis()
	return s.repeats() || v.Doppler <= fewCopies*modular.GCD(2*u.Doppler, v.Doppler)
}

// spareLookalikes keeps from the fit of a term the taps that are a target's. Distortion has the shape of the static returns,
// so a tap may exceed theirs, scaled as at the direct path, by no more than the 6 dB of a filter between the two.
func (p *paths) spareLookalikes() {
	for channel := 0; channel < p.channels && p.source != nil; channel++ {
		whole := p.reversed[:copy(p.reversed, p.row(p.taps, 0, channel))]
		simd.AddScaled(whole, p.row(p.static, 0, channel), 1)
		excess := p.excessOver(whole, p.source.row(p.source.static, 0, channel))
		// A target may also spread evenly over the taps, so their median excess counts as noise.
		sorted := p.explained[:copy(p.explained, excess)]
		slices.Sort(sorted)
		p.noise[channel] = max(p.noise[channel], sorted[len(sorted)/2]/math.Ln2)

		fitted, least := p.row(p.fitted, 0, channel), significant*p.noise[channel]
		var alike, unlike float64
		for i, tap := range whole {
			if excess[i] > least {
				fitted[i], unlike = 0, unlike+cx.Abs2(tap)
			} else {
				alike += max(cx.Abs2(tap)-least, 0)
			}
		}
		if 2*unlike > alike { // The others are then the side of that target's pulse.
			clear(fitted)
		}
	}
}

// excessOver returns the energy by which each of a term's taps exceeds what some static taps allow it. It is valid until the next fit.
func (p *paths) excessOver(taps, static []complex64) []float64 {
	shift := p.window.Min - p.source.window.Min
	var scale, most float64 // from the two taps that the direct path lies between
	for i := p.core.Min - p.window.Min; i < p.core.Max-p.window.Min; i++ {
		if at := i + shift; 0 <= at && at+1 < len(static) && simd.Energy(static[at:at+2]) > most {
			most = simd.Energy(static[at : at+2])
			scale = simd.Energy(taps[i:i+2]) / most
		}
	}
	for i, tap := range taps {
		if p.sum[i] = cx.Abs2(tap); 0 <= i+shift && i+shift < len(static) {
			p.sum[i] -= 4 * scale * highest(static, i+shift)
		}
	}
	return p.sum
}
