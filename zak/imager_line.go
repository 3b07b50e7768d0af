package zak

import (
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// lineImager transforms one column at a time. It suits combs of few, long columns,
// and above all the single column of a chirp or a spread pulsone.
type lineImager struct {
	*imageLayout
	taper []float64 // nil if there is none, or if the FFT's weights hold it
	fft   *dft.FFT
	line  []complex64 // a column; empty if that is the whole period
	// runs says where the bins of each band's Dopplers lie in a spectrum, and bands at which of them each band starts.
	runs  []simd.Run
	bands []int32
}

func newLineImager(l *imageLayout, taper []float64) *lineImager {
	p := &lineImager{imageLayout: l, taper: taper}
	var weights []float64
	if l.step > 1 {
		p.line = make([]complex64, l.teeth)
	} else {
		weights, p.taper = taper, nil
	}
	p.fft = dft.NewWeightedFFT(l.teeth, func(dst []complex64, start int) {
		fill(dst, l.conjugate(), start)
		for i := 0; i < len(dst) && weights != nil; i++ {
			t := float32(weights[start+i])
			dst[i] = complex(real(dst[i])*t, imag(dst[i])*t)
		}
	})
	for _, first := range l.bins {
		p.bands = append(p.bands, int32(len(p.runs)))
		for i := 0; i < l.dopplers; {
			index, count := p.fft.Place((int(first) + i) % l.teeth)
			count = min(count, l.dopplers-i)
			p.runs = append(p.runs, simd.Run{Start: int32(index), Count: int32(count)})
			i += count
		}
	}
	p.bands = append(p.bands, int32(len(p.runs)))
	return p
}

func (p *lineImager) clone() imageMethod {
	return &lineImager{p.imageLayout, p.taper, p.fft.Clone(), make([]complex64, len(p.line)), p.runs, p.bands}
}

func (p *lineImager) image(dst, src []complex64) {
	for column := range p.step {
		if !p.needs(column) {
			continue
		}
		bins := p.fft.Spectrum(p.gather(src, column)).Memory()
		if p.step == 1 { // each band is one row
			simd.MulRuns(dst, bins, p.phases, p.runs)
			return
		}
		for band := range p.bins {
			if row := p.row(band, column); row >= 0 && row < p.delays {
				simd.MulRuns(dst[row*p.dopplers:][:p.dopplers], bins, p.bandPhases(band), p.runs[p.bands[band]:p.bands[band+1]])
			}
		}
	}
}

// gather returns a column of src, tapered.
func (p *lineImager) gather(src []complex64, column int) []complex64 {
	if p.step == 1 {
		return src
	}
	for i := range p.line {
		at := column + i*p.step
		p.line[i] = src[at]
		if p.taper != nil {
			t := float32(p.taper[at])
			p.line[i] = complex(real(src[at])*t, imag(src[at])*t)
		}
	}
	return p.line
}
