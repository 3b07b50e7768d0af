package inspect

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// offCentre is how far a band may lie from its place, as a share of the bandwidth.
// So much shifts positions, and is twice what ripple in the band can feign.
const offCentre = 1.0 / 40

// Band is what the spectrum shows. Frequencies are in cycles a sample.
type Band struct {
	// Low and High bound 99 % of the power that stands out from the floor. They are equal if none does.
	Low, High float64
	// Spurs are the narrow lines, strongest first, with their power over the floor's in the whole spectrum.
	Spurs []Spur

	spectrum []float64 // from −½ up; its mean is the power
}

// Spur is a tone, and Power its ratio to the noise.
type Spur struct{ Frequency, Power float64 }

// Centre returns the middle of the band.
func (b Band) Centre() float64 { return (b.Low + b.High) / 2 }

// windowed sets dst to x under a Hann window of unit power, followed by zeros.
func windowed(dst, x []complex64) {
	taper, _ := zak.Hann.Taper(len(x))
	for i, v := range x {
		dst[i] = v * complex(float32(taper[i]/math.Sqrt(1.5)), 0)
	}
	clear(dst[len(x):])
}

// welch returns the power spectrum of x by Welch's method, from −½ cycle a sample up.
// Its mean is the power. It has at most size bins, and fewer if that gives 64 averages.
func welch(x []complex64, size int) []float64 {
	size = min(size, max(64, 1<<bits.Len(uint(len(x)/64))), len(x))
	plan, window, segment := dft.NewFFT(size), make([]complex64, size), make([]complex64, size)
	windowed(window, slices.Repeat([]complex64{1}, size))
	spectrum, count := make([]float64, size), 0.0
	for at := 0; at+size <= len(x); at += (size + 1) / 2 {
		simd.Mul(segment, x[at:], window)
		plan.Forward(segment, segment)
		for i, v := range segment {
			spectrum[(i+size/2)%size] += cx.Abs2(v)
		}
		count++
	}
	for i := range spectrum {
		spectrum[i] /= count * float64(size)
	}
	return spectrum
}

// quantile returns the value under which a share of x lies.
func quantile[T cmp.Ordered](x []T, share float64) T {
	return slices.Sorted(slices.Values(x))[int(share*float64(len(x)))]
}

// measureBand looks for the band between two frequencies, and for spurs anywhere.
func measureBand(x []complex64, isReal bool, from, to float64) Band {
	const (
		// A spur stands 10 dB over the median of the bins within reach. It fills lobe bins on either side.
		standOut, reach, lobe = 10, 32, 3
		// More lines than this are the spectrum of a waveform that repeats.
		mostSpurs = 12
	)
	b := Band{spectrum: welch(x, 4096)}
	n := len(b.spectrum)
	frequency := func(i int) float64 { return float64(i-n/2) / float64(n) }
	// Over 64 averages, noise stays under twice its lowest tenth.
	floor := max(quantile(b.spectrum, 0.1), 1e-14*slices.Max(b.spectrum))
	smooth := slices.Clone(b.spectrum)
	for i, p := range b.spectrum {
		low, high := max(0, i-lobe), min(n, i+lobe+1)
		if p < slices.Max(b.spectrum[low:high]) {
			continue
		}
		if around := quantile(b.spectrum[max(0, i-reach):min(n, i+reach+1)], 0.5); p > standOut*max(around, floor) {
			var power, moment float64
			for j := low; j < high; j++ {
				power, moment, smooth[j] = power+b.spectrum[j]-around, moment+(b.spectrum[j]-around)*frequency(j), around
			}
			if i > n/2 || i < n/2 && !isReal { // The middle one is DC.
				b.Spurs = append(b.Spurs, Spur{moment / power, power / floor / float64(n)})
			}
			// A strong line's skirts are no band either.
			for j := range smooth {
				if away := float64(j - i); math.Abs(away) > lobe {
					smooth[j] -= min(p*4/math.Pow(math.Abs(away)-1, 6), max(0, smooth[j]-around))
				}
			}
		}
	}
	if slices.SortFunc(b.Spurs, func(s, t Spur) int { return cmp.Compare(t.Power, s.Power) }); len(b.Spurs) > mostSpurs {
		b.Spurs, smooth = nil, slices.Clone(b.spectrum)
	}
	var total float64
	for i, p := range smooth {
		if p > 2*floor && (i > n/2 || !isReal) && frequency(i) >= from && frequency(i) <= to {
			total += p - floor
		}
		smooth[i] = total
	}
	if total > floor*float64(n)/50 {
		edge := func(share float64) float64 {
			i, _ := slices.BinarySearch(smooth, share*total)
			return frequency(i)
		}
		b.Low, b.High = edge(0.005), edge(0.995)
	}
	return b
}

// repetition returns the shortest lag at which x repeats, from its autocorrelation, or zero if there is none.
func repetition(x []complex64) int {
	const (
		// So many of the strongest bins are cut down to the next, or a tone would repeat at every lag.
		toneBins = 64
		// standOut is over the median power of the lags. Noise passes it at one lag in 2⁴⁰.
		standOut = 40
	)
	if len(x) < 16*toneBins {
		return 0
	}
	n := 1 << bits.Len(uint(len(x)-1))
	plan, z, powers := dft.NewFFT(n), make([]complex64, n), make([]float32, n)
	windowed(z, x)
	simd.Scale(z, z, complex(float32(1/math.Sqrt(simd.Energy(z)*float64(n))), 0))
	plan.Forward(z, z)
	simd.Power(powers, z)
	ceiling := quantile(powers, 1-toneBins/float64(n))
	for i, p := range powers {
		z[i] = complex(min(p, ceiling), 0)
	}
	plan.Forward(z, z)
	powers = powers[:len(x)/2]
	simd.Power(powers, z[:len(powers)])
	// The window weakens long lags, so the short ones set the threshold.
	threshold := standOut * quantile(powers[:len(powers)/4], 0.5)
	from := slices.IndexFunc(powers, func(p float32) bool { return p < threshold/standOut })
	if from < 0 {
		return 0
	}
	_, best := simd.Max(powers[from:])
	if !(best > threshold) {
		return 0
	}
	lag := from + simd.FirstAbove(powers[from:], best/2)
	for lag+1 < len(powers) && powers[lag+1] > powers[lag] {
		lag++
	}
	return lag
}
