package caf

import (
	"math"
	"sync"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/kaiser"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// Samples are gridded as a non-uniform FFT does it: by a Kaiser–Bessel kernel,
	// whose transform is then divided out of the spectrum.
	kernelTaps = 8
	// kernelBeta puts the end of the kernel's main lobe at the first alias of twice oversampled data, ¾ cycle a tap.
	kernelBeta = 0.98 * math.Pi * kernelTaps * 3 / 4

	// Dopplers at half bins are interpolated by a Kaiser-windowed sinc. It is flat to ¼ cycle a tap, and stops from ¾, within 1e-6.
	sincTaps = 16
	sincBeta = math.Pi * sincTaps / 4

	// phasesPerTap is the rows of its table. Straight lines between them are right to 1e-6.
	phasesPerTap = 512

	// fadeBins is the width of the edges over which the image is faded out before it is transformed along delay.
	// They are Kaiser–Bessel too. At this width they widen its band by the ½ cycle a bin that half bins leave room for,
	// and by no more than 1e-6 beyond.
	fadeBins = 9
	fadeBeta = math.Pi * fadeBins / 2
)

// kernelPeak scales the kernel to about 1, so that no weight strains single precision's range.
var kernelPeak = kaiser.Bessel(kernelBeta, 0)

// kernel returns the gridding kernel, t taps from its middle.
func kernel(t float64) float64 {
	if math.Abs(t) > kernelTaps/2 {
		return 0
	}
	return kaiser.Bessel(kernelBeta, 2*t/kernelTaps) / kernelPeak
}

// kernelTransform returns the kernel's Fourier transform at a frequency in its main lobe, in cycles a tap.
func kernelTransform(f float64) float64 {
	root := math.Sqrt(kernelBeta*kernelBeta - (math.Pi*kernelTaps*f)*(math.Pi*kernelTaps*f))
	return kernelTaps * math.Exp(root) / (2 * root * kernelPeak) // sinh, but for 1e-15
}

// interpolator returns a filter whose position 0 lies at sample sincTaps/2 − 1.
var interpolator = sync.OnceValue(func() *simd.Polyphase {
	peak := kaiser.Bessel(sincBeta, 0)
	return simd.NewPolyphase(phasesPerTap, sincTaps, func(row, tap int) float64 {
		t := float64(row)/phasesPerTap + float64(sincTaps/2-1-tap)
		return cx.Sinc(t) * kaiser.Bessel(sincBeta, 2*t/sincTaps) / peak
	})
})

// fixedPoint returns a position or step as simd.Polyphase takes it.
func fixedPoint(samples float64) uint64 { return uint64(math.Round(samples * (1 << 32))) }

// newFade returns a window on n half bins that is 1 but for fadeBins at each end.
func newFade(n int) []complex64 {
	var edge [2*fadeBins + 1]float64
	for i := 1; i < len(edge); i++ {
		edge[i] = edge[i-1] + kaiser.Bessel(fadeBeta, (float64(i)-0.5)/fadeBins-1)
	}
	fade := make([]complex64, n)
	for i := range fade {
		fade[i] = complex(float32(edge[min(i, n-1-i, 2*fadeBins)]/edge[2*fadeBins]), 0)
	}
	return fade
}
