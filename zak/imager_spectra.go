package zak

import (
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// spectraImager writes whole spectra of adjacent columns straight into the image. It suits a pulsone with no window
// whose N is short and a multiple of simd.Lanes, where a panelImager's transposition would take a quarter of the time.
type spectraImager struct {
	*imageLayout
	spectra simd.Spectra
	turns   [][]complex64
	spare   []complex64 // for the spectra of a band of fewer columns than lanes
}

// newSpectraImager takes a layout whose teeth are a tone. It returns nil if that does not suit it.
func newSpectraImager(l *imageLayout) imageMethod {
	radix, first := l.teeth/simd.Lanes, l.toneBin()
	if l.dopplers != l.teeth || l.teeth%simd.Lanes != 0 || first%simd.Lanes != 0 || radix < 2 || radix > simd.MaxRadix {
		return nil
	}
	level := l.takeTonePhase()
	spectra := simd.NewSpectra(radix, func(leg, lane int) complex128 { return cx.Scale(modular.Root(-leg*(first+lane), l.teeth), level) })
	return &spectraImager{l, spectra, l.turns(), simd.Aligned(simd.Lanes * l.teeth)}
}

func (p *spectraImager) clone() imageMethod {
	return &spectraImager{p.imageLayout, p.spectra.Clone(), p.turns, simd.Aligned(len(p.spare))}
}

func (p *spectraImager) image(dst, src []complex64) {
	for band := range p.bins {
		row := p.row(band, 0)
		from, to := max(0, -row), min(p.step, p.delays-row)
		cells := dst[(row+from)*p.teeth : (row+to)*p.teeth]
		if to-from < simd.Lanes {
			start := min(from, p.step-simd.Lanes)
			p.spectra.Transform(p.spare, src[start:], p.step)
			copy(cells, p.spare[(from-start)*p.teeth:])
		} else {
			for column := from; column < to; column += simd.Lanes {
				start := min(column, to-simd.Lanes)
				p.spectra.Transform(cells[(start-from)*p.teeth:], src[start:], p.step)
			}
		}
		for phases := p.turns[band]; len(phases) > 0 && len(cells) > 0; cells = cells[p.teeth:] {
			simd.Mul(cells[:p.teeth], cells, phases)
		}
	}
}
