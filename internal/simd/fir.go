package simd

// Decimator is a real-tap FIR filter that keeps one output in every factor.
// It holds scratch space but no history, and serves one goroutine at a time.
type Decimator struct {
	taps   []float32
	factor int
}

// NewDecimator returns a Decimator. A factor of 1 gives a plain filter.
func NewDecimator(taps []float32, factor int) *Decimator { return &Decimator{append([]float32(nil), taps...), factor} }

// Filter sets dst[i] = Σ_j taps[j]·src[i·factor+j].
// It reads (len(dst)−1)·factor + len(taps) samples. dst must not overlap src.
func (f *Decimator) Filter(dst, src []complex64) {
	for i := range dst {
		var re, im float32
		for j, t := range f.taps {
			re += t * real(src[i*f.factor+j])
			im += t * imag(src[i*f.factor+j])
		}
		dst[i] = complex(re, im)
	}
}

// Interpolator is a real-tap FIR filter that makes factor outputs of every input.
// It holds scratch space but no history, and serves one goroutine at a time.
type Interpolator struct {
	taps   []float32
	factor int
}

// NewInterpolator returns an Interpolator.
func NewInterpolator(taps []float32, factor int) *Interpolator { return &Interpolator{taps, factor} }

// History returns how many earlier inputs an output depends on: ⌈len(taps)/factor⌉ − 1.
func (f *Interpolator) History() int { return (len(f.taps) - 1) / f.factor }

// Filter convolves the zero-stuffed src with the taps. src starts with History
// earlier samples: dst[i·factor+p] = Σ_j taps[j·factor+p]·src[History+i−j].
// len(dst) must be a multiple of factor. dst must not overlap src.
func (f *Interpolator) Filter(dst, src []complex64) {
	for o := range dst {
		var re, im float32
		for j, n := o%f.factor, f.History()+o/f.factor; j < len(f.taps); j, n = j+f.factor, n-1 {
			re += f.taps[j] * real(src[n])
			im += f.taps[j] * imag(src[n])
		}
		dst[o] = complex(re, im)
	}
}

// SetTaps replaces the taps by as many others.
func (f *Decimator) SetTaps(taps []float32) { copy(f.taps, taps) }
