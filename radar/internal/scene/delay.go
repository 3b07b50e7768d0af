package scene

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// kernelPhases is how finely a kernel is tabled. Going linearly between its rows errs by less than −100 dB.
const kernelPhases = 512

// interpolator finds a band-limited signal's value between its samples, by a polyphase
// table of a tapered sinc. The taper spends the band that the signal leaves empty.
type interpolator struct {
	// A value at or after sample n depends on length samples, from n−before on.
	before, length int
	stride         int       // samples from one value to the next
	table          []float32 // a row of taps for each phase, and one more
	taps           []float32
	filter         *simd.Decimator // for values at one fraction
	sliding        *simd.Polyphase // for the others, once there are any
}

// newInterpolator returns one that is accurate to 90 dB on a band, which is a share of the sample rate.
// If there are filters, the values are those that have been through them.
func newInterpolator(band float64, stride int, filters lowPass) *interpolator {
	half, steepness := 64, 10.0 // The taper is close to Kaiser's, and steepness to its β.
	switch {
	case band <= 0.5:
		half, steepness = 8, 12
	case band <= 0.625:
		half, steepness = 8, 9.3
	case band <= 0.8:
		half = 16
	}
	early, late := filters.reach()
	k := &interpolator{before: half - 1 + late, length: 2*half + early + late, stride: stride}
	// The kernel, from the farthest sample ahead of the value to the farthest behind it.
	kernel := make([]float64, k.length*kernelPhases)
	for i := range kernel {
		t := float64(i)/kernelPhases - float64(half+early)
		if u := t / float64(half); u*u < 1 {
			kernel[i] = cx.Sinc(t) * math.Exp(steepness*(math.Sqrt(1-u*u)-1))
		}
	}
	filters.apply(kernel, kernelPhases)
	k.table, k.taps = make([]float32, (kernelPhases+1)*k.length), make([]float32, k.length)
	for i := range k.table {
		phase, tap := i/k.length, i%k.length
		k.table[i] = float32(kernel[((k.length-1-tap)*kernelPhases+phase)%len(kernel)])
	}
	k.filter = simd.NewDecimator(k.taps, stride)
	return k
}

// span returns how many samples it reads for n values at a pace.
func (k *interpolator) span(n int, pace float64) int {
	if pace == 1 {
		return (n-1)*k.stride + k.length
	}
	return int(pace*float64((n-1)*k.stride)) + 2 + (k.length+simd.Lanes-1)&^(simd.Lanes-1)
}

// interpolate sets dst[i] to the value at fraction + i·pace·stride, where src starts at −before.
func (k *interpolator) interpolate(dst, src []complex64, fraction, pace float64) {
	if pace != 1 {
		if k.sliding == nil {
			k.sliding = simd.NewPolyphase(kernelPhases, (k.length+simd.Lanes-1)&^(simd.Lanes-1), func(row, j int) float64 {
				if j >= k.length {
					return 0
				}
				return float64(k.table[row*k.length+j])
			})
		}
		k.sliding.Filter(dst, src, uint64(fraction*(1<<32)), uint64(pace*float64(k.stride)*(1<<32)+0.5))
		return
	}
	k.filter.SetTaps(k.tapsAt(fraction))
	k.filter.Filter(dst, src)
}

// tapsAt returns the taps for values at a fraction. They are valid until the next call.
func (k *interpolator) tapsAt(fraction float64) []float32 {
	phase := min(int(fraction*kernelPhases), kernelPhases-1)
	rows, w := k.table[phase*k.length:], float32(fraction*kernelPhases-float64(phase))
	taps := k.taps
	low, high := rows[:len(taps)], rows[k.length:][:len(taps)]
	for j := range taps {
		taps[j] = low[j] + w*(high[j]-low[j])
	}
	return taps
}

// lowPass is the transmitter's and the receiver's analogue filters: two equal Butterworth low-passes,
// less their delay at the band's centre. Being linear, they act on each path as part of its delay.
// The zero value is no filter.
type lowPass struct {
	cutoff float64 // cycles a sample
	order  int
}

// response returns the gain at a frequency in cycles a sample.
func (f lowPass) response(frequency float64) complex128 {
	s := complex(0, frequency/f.cutoff)
	h := cmplx.Exp(s * complex(f.delay(), 0))
	for i := range f.order {
		pole := cx.Phasor(0.25 + (float64(i)+0.5)/float64(2*f.order))
		h /= 1 - s/pole
	}
	return h * h
}

// delay returns one filter's group delay at zero, in radians of the cutoff.
// Its slowest pole also takes that long to fall by a factor of e.
func (f lowPass) delay() float64 { return 1 / math.Sin(math.Pi/float64(2*f.order)) }

// reach returns for how many samples the response starts early, and then rings.
func (f lowPass) reach() (early, late int) {
	if f.cutoff == 0 {
		return 0, 0
	}
	const decay = 12 // nepers, which leave −90 dB of a double pole
	each := f.delay() / (2 * math.Pi * f.cutoff)
	return int(math.Ceil(2 * each)), int(math.Ceil((decay - 2) * each))
}

// apply filters a kernel x round its own ends. It has some points to a sample.
func (f lowPass) apply(x []float64, points int) {
	if f.cutoff == 0 {
		return
	}
	fft := fourier.NewFFT(len(x))
	spectrum := fft.Coefficients(nil, x)
	clear(spectrum[len(x)/points:]) // A kernel has nothing beyond the sample rate.
	for i := range len(x) / points {
		spectrum[i] *= cx.Scale(f.response(fft.Freq(i)*float64(points)), 1/float64(len(x)))
	}
	fft.Sequence(x, spectrum)
}
