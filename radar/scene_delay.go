package radar

import (
	"math"

	"github.com/zakradar/zakradar/internal/simd"
)

// delayStep is the resolution of a simulated delay, in samples. Its error stays 85 dB under the echo.
const delayStep = 1.0 / (1 << 14)

// delayKernel designs the filters that delay a stream by a fraction of a sample.
type delayKernel struct {
	length int // even
	period int // of the periodic sinc, or zero for a tapered sinc
}

// newDelayKernel returns the kernel for a pulse and a period in samples.
// An oversampled stream has an empty band to spend on a taper. At one sample
// a bin there is none, and only the period's own interpolator is right.
func newDelayKernel(p Pulse, period int) delayKernel {
	switch {
	case p.Oversample <= 1:
		return delayKernel{length: min(period+period%2, 1024), period: period}
	case p.Shape == Gaussian || (1+p.Rolloff)/float64(p.Oversample) > 0.8:
		return delayKernel{length: 128}
	}
	return delayKernel{length: 32}
}

// fill sets the taps for a fraction in (0, 1). Tap j weighs the sample that lies
// length/2 − j before the output's instant.
func (k delayKernel) fill(taps []float32, fraction float64) {
	half := k.length / 2
	sin := math.Sin(math.Pi * fraction)
	if half%2 == 0 {
		sin = -sin
	}
	for j := range taps {
		t := float64(half-j) - fraction
		taps[j] = float32(sin * k.envelope(t))
		sin = -sin
	}
}

// envelope returns the kernel at t, divided by sin(πt).
func (k delayKernel) envelope(t float64) float64 {
	n := float64(k.period)
	switch {
	case k.period == 0:
		const steepness = 10 // of the taper, which is close to Kaiser's: 95 dB
		u := 2 * t / float64(k.length)
		return math.Exp(steepness*(math.Sqrt(1-u*u)-1)) / (math.Pi * t)
	case k.period%2 == 0:
		return 1 / (n * math.Tan(math.Pi*t/n))
	case t <= -n/2 || t > n/2:
		return 0 // An odd period has one tap fewer than the kernel.
	}
	return 1 / (n * math.Sin(math.Pi*t/n))
}

// delayLine applies one echo's fraction of a sample, which may change as it goes.
type delayLine struct {
	fraction float64
	taps     []float32
	filter   *simd.Decimator
}

// apply sets dst to src, which has k.length−1 more samples, delayed by the fraction.
func (d *delayLine) apply(dst, src []complex64, k delayKernel, fraction float64) {
	if d.filter == nil {
		d.taps = make([]float32, k.length)
		d.filter = simd.NewDecimator(d.taps, 1)
	}
	if fraction != d.fraction {
		d.fraction = fraction
		k.fill(d.taps, fraction)
		d.filter.SetTaps(d.taps)
	}
	d.filter.Filter(dst, src)
}
