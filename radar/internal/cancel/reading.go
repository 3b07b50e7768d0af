package cancel

import (
	"iter"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// A band of the spectrum is a quarter of its frequency wide, within these bounds. The narrowest
// follow flicker noise, and the widest know their power to 6 %.
const narrowestBand, widestBand = 4, 256

// The parts of a reading: its real and its imaginary part.
const (
	amplitude = iota
	phase
)

// A reading holds the spectra of both parts of a pilot's readings, from bin 0 up.
type reading struct {
	parts [2][]complex64
	noise float64 // in a bin of either
	bands []band
}

// A band is a run of bins with one weight.
type band struct {
	span
	phase  float64 // the mean power of the phase part
	weight float64
}

// newReading makes room for some bins, and divides those to be treated into bands.
func newReading(bins int, treated span) reading {
	r := reading{parts: [2][]complex64{simd.Aligned(bins), simd.Aligned(bins)}}
	for from := treated.start; from < treated.end; {
		end := from + min(max(narrowestBand, from/4), widestBand)
		if end+narrowestBand > treated.end {
			end = treated.end
		}
		r.bands, from = append(r.bands, band{span: span{from, end}}), end
	}
	return r
}

// split takes the parts from the spectrum q of a pilot's readings, and measures their noise, which is at least floor in a sample.
func (r *reading) split(q []complex64, p *pilot, floor float64) {
	n, a := len(q), r.parts[amplitude]
	for at := 1; at < len(a); at += tileSamples / 8 { // in cache
		bins := span{at, min(at+tileSamples/8, len(a))}
		even, odd := bins.of(a), bins.of(r.parts[phase])
		simd.ConjReverse(even, q[n-bins.end+1:n-bins.start+1])
		simd.Scale(odd, even, 0.5i)
		simd.AddScaled(odd, bins.of(q), -0.5i)
		simd.Scale(even, even, 0.5)
		simd.AddScaled(even, bins.of(q), 0.5)
	}
	// A Hann window keeps the skirts of strong targets out of the noise. It passes 3/8 of that.
	var l level
	for bin := 2; bin+1 < len(a); bin += len(a)/4096 | 1 {
		l.add(float32(cx.Abs2(2*a[bin]-a[bin-1]-a[bin+1]) / 6 / p.noise(float64(bin)/float64(n))))
	}
	r.noise = max(l.mean(), floor*float64(n))
}

// estimate sets each band's Wiener weight. A band whose phase part exceeds its amplitude part only by chance gets none.
func (r *reading) estimate(p *pilot) {
	for i := range r.bands {
		b := &r.bands[i]
		count := float64(b.len())
		noise := max(r.noise*p.noise(float64(b.start)/float64(len(p.q.at))), simd.Energy(b.of(r.parts[amplitude]))/count)
		if b.phase, b.weight = simd.Energy(b.of(r.parts[phase]))/count, 0; b.phase > noise*(1+3/math.Sqrt(count)) && !math.IsInf(b.phase, 0) {
			b.weight = 1 - noise/b.phase
		}
	}
}

// phaseAt returns the power of the phase part at a frequency. Within a band, flicker noise rises as its inverse.
func (r *reading) phaseAt(frequency float64) float64 {
	i, _ := slices.BinarySearchFunc(r.bands, int(frequency), func(b band, bin int) int { return b.end - 1 - bin })
	b := r.bands[min(i, len(r.bands)-1)]
	return max(r.noise, b.phase*(1+b.weight*max(0, float64(b.start+b.end-1)/2/frequency-1)))
}

// excess returns the energy of a band's phase noise, over both signs of frequency.
func (b band) excess() float64 {
	if b.weight == 0 {
		return 0
	}
	return 2 * b.weight * b.phase * float64(b.len())
}

// above yields the indices of the powers that exceed a threshold.
func above(powers []float32, threshold float32) iter.Seq[int] {
	return func(yield func(int) bool) {
		for at := 0; ; at++ {
			i := simd.FirstAbove(powers[at:], threshold)
			if at += i; i < 0 || !yield(at) {
				return
			}
		}
	}
}
