// Package dft computes single-precision discrete Fourier transforms of any length, in O(n log n).
//
// Everything rests on Columns, which transforms adjacent columns of a matrix in the lanes
// of vectors, so that no butterfly moves data between lanes. An FFT of one long sequence
// is two rounds of those.
package dft

import (
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	maxShort = 100     // the greatest length that is transformed as a single column
	maxStep  = 1 << 14 // the greatest length of either of two steps
)

// FFT transforms sequences of one length. It serves one goroutine at a time.
type FFT struct {
	n int
	algorithm
}

type algorithm interface {
	// transform leaves the bins in the plan's own memory, or in dst if that is given and saves a copy.
	transform(dst, src []complex64) Spectrum
	clone() algorithm
}

// Spectrum is the bins of a transform, as they lie in the plan's own memory: in rows of some width.
type Spectrum struct {
	bins          []complex64
	width, stride int
}

func contiguous(bins []complex64) Spectrum { return Spectrum{bins, len(bins), len(bins)} }

// From returns a bin and as many of the next ones as follow it in memory.
func (s Spectrum) From(bin int) []complex64 {
	row := int(uint32(bin) / uint32(s.width))
	return s.bins[row*s.stride:][bin-row*s.width : s.width]
}

// Memory returns all of it, with the gaps between the rows.
func (s Spectrum) Memory() []complex64 { return s.bins }

// Place returns where a bin lies in the Memory of any Spectrum of this plan, and how many bins lie together from it on.
func (p *FFT) Place(bin int) (index, count int) {
	if steps, ok := p.algorithm.(*twoStep); ok {
		return bin/steps.a*steps.stride + bin%steps.a, steps.a - bin%steps.a
	}
	return bin, p.n - bin
}

// NewFFT plans transforms of length n ≥ 1.
func NewFFT(n int) *FFT { return NewWeightedFFT(n, nil) }

// Weights fills dst with the weights of the samples from start on.
type Weights func(dst []complex64, start int)

// NewWeightedFFT plans forward transforms that first multiply the samples by weights, unless those are nil.
func NewWeightedFFT(n int, weights Weights) *FFT {
	if n <= maxShort {
		return &FFT{n, newShort(n, weights)}
	}
	p := planner{}
	if first, _ := p.split(n); first > 0 {
		return &FFT{n, newTwoStep(first, n/first, weights)}
	}
	return &FFT{n, newChirpZ(n, chirpLength(n), weights)}
}

// Clone returns a plan for another goroutine, sharing the tables.
func (p *FFT) Clone() *FFT { return &FFT{p.n, p.clone()} }

// Forward sets dst[k] = Σ src[m]·exp(−j2πmk/n). dst may be src.
func (p *FFT) Forward(dst, src []complex64) {
	spectrum := p.transform(dst[:p.n], src[:p.n])
	for bin := 0; bin < p.n && &spectrum.bins[0] != &dst[0]; {
		bin += copy(dst[bin:p.n], spectrum.From(bin))
	}
}

// Spectrum is Forward without its final copy. The result is valid until the plan's next use.
func (p *FFT) Spectrum(src []complex64) Spectrum { return p.transform(nil, src[:p.n]) }

// Inverse sets dst[m] = Σ src[k]·exp(j2πmk/n), with no scaling. dst may be src.
func (p *FFT) Inverse(dst, src []complex64) {
	dst = dst[:p.n]
	simd.Conj(dst, src)
	p.Forward(dst, dst)
	simd.Conj(dst, dst)
}

// short transforms a sequence as the first column of a panel.
type short struct {
	columns Columns
	weights []complex64
	padded  []complex64
}

func newShort(n int, weights Weights) algorithm {
	p := &short{columns: NewColumns(n), padded: make([]complex64, n+simd.Lanes)}
	if weights != nil {
		p.weights = make([]complex64, n)
		weights(p.weights, 0)
	}
	return p
}

func (p *short) clone() algorithm {
	return &short{p.columns.Clone(), p.weights, make([]complex64, len(p.padded))}
}

func (p *short) transform(_, src []complex64) Spectrum {
	copy(p.padded, src)
	p.columns.Transform(p.padded, 1, p.weights, nil)
	p.columns.StoreTransposed(p.padded, 0, 0, 1, p.columns.bins, nil)
	return contiguous(p.padded[:len(src)])
}

// chirpZ is Bluestein's method, for a length that does not split into two steps.
type chirpZ struct {
	fft                     *FFT
	before, spectrum, after []complex64
	work                    []complex64
}

func newChirpZ(n, padded int, weights Weights) algorithm {
	p := &chirpZ{fft: NewFFT(padded), after: make([]complex64, n), spectrum: make([]complex64, padded), work: simd.Aligned(padded)}
	roots := NewRoots(2 * n)
	for i := range n {
		chirp := roots.At(modular.Mul(i, i, 2*n))
		p.spectrum[i] = complex64(chirp / complex(float64(padded), 0))
		p.spectrum[(padded-i)%padded] = p.spectrum[i]
		p.after[i] = complex64(cmplx.Conj(chirp))
	}
	if p.before = p.after; weights != nil {
		p.before = make([]complex64, n)
		weights(p.before, 0)
		simd.Mul(p.before, p.before, p.after)
	}
	p.fft.Forward(p.spectrum, p.spectrum)
	simd.Conj(p.spectrum, p.spectrum)
	return p
}

func (p *chirpZ) clone() algorithm {
	return &chirpZ{p.fft.Clone(), p.before, p.spectrum, p.after, simd.Aligned(len(p.work))}
}

// transform takes the inverse FFT as the conjugate of a forward one, so the chirp's spectrum is kept conjugated.
func (p *chirpZ) transform(_, src []complex64) Spectrum {
	head := p.work[:len(src)]
	simd.Mul(head, src, p.before)
	clear(p.work[len(src):])
	timesConjugate(p.work, p.spectrum, p.fft.Spectrum(p.work))
	timesConjugate(head, p.after, p.fft.Spectrum(p.work))
	return contiguous(head)
}

// timesConjugate sets dst[i] to x[i] times the conjugate of bin i.
func timesConjugate(dst, x []complex64, s Spectrum) {
	for i := 0; i < len(dst); i += s.width {
		simd.MulConj(dst[i:min(i+s.width, len(dst))], x[i:], s.From(i))
	}
}
