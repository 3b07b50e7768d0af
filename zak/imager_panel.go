package zak

import (
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// panelImager transforms adjacent columns side by side. It suits combs of many columns, such as a pulsone's.
// The weights are applied on the way into the cache, and the phases and the transposition on the way out.
type panelImager struct {
	*imageLayout
	columns dft.Columns
	reading *dft.Reading // if the weights are all alike
	ahead   *simd.Ahead
	panels  []imagePanel
	turns   [][]complex64
}

type imagePanel struct {
	start   int // its first column
	fresh   int // its first lane that no earlier panel has covered
	weights []complex64
}

func newPanelImager(l *imageLayout, taper []float64) *panelImager {
	p := &panelImager{imageLayout: l, ahead: dft.NewAhead(l.step * l.teeth)}
	tone, firsts := l.shear == 0 && taper == nil, make([]int, len(l.bins))
	for band, bin := range l.bins {
		if firsts[band] = int(bin); tone {
			firsts[band] = l.toneBin()
		}
	}
	if p.columns = dft.NewColumnsFor(l.teeth, firsts, l.dopplers); tone {
		p.reading = p.columns.NewReading(l.step, float32(l.takeTonePhase()))
	}
	p.turns = l.turns()
	teeth := make([]complex64, l.teeth)
	fill(teeth, l.conjugate(), 0)
	for column := 0; column < l.step; column++ {
		if !l.needs(column) {
			continue
		}
		start := min(column, l.step-simd.Lanes)
		panel := imagePanel{start: start, fresh: column - start, weights: teeth}
		if taper != nil {
			panel.weights = dft.CellWeights(l.teeth, func(row, lane int) complex128 {
				return complex128(teeth[row]) * complex(taper[row*l.step+start+lane], 0)
			})
		}
		p.panels, column = append(p.panels, panel), start+simd.Lanes-1
	}
	return p
}

func (p *panelImager) clone() imageMethod {
	c := *p
	c.columns, c.ahead = p.columns.Clone(), dft.NewAhead(p.step*p.teeth)
	return &c
}

func (p *panelImager) image(dst, src []complex64) {
	for i, panel := range p.panels {
		if p.ahead != nil {
			p.lookAhead(dst, src, i)
		}
		if p.reading != nil {
			p.columns.TransformScaled(src[panel.start:], p.reading, p.ahead)
		} else {
			p.columns.Transform(src[panel.start:], p.step, panel.weights, p.ahead)
		}
		for band, phases := range p.turns {
			row := p.row(band, panel.start)
			from, to := max(panel.fresh, -row), min(simd.Lanes, p.delays-row)
			if from < to {
				p.columns.Write(dst[(row+from)*p.dopplers:], p.dopplers, from, to, band, phases, p.ahead)
			}
		}
	}
}

// lookAhead has the next panel's input fetched while panel i is transformed, and the rows that this one will write.
func (p *panelImager) lookAhead(dst, src []complex64, i int) {
	const cachedCells = 1 << 17 // a smaller image is still in cache from its last use
	next := p.panels[min(i+1, len(p.panels)-1)]
	p.ahead.Columns(0, src[next.start:], p.step)
	if len(next.weights) > p.teeth {
		p.ahead.Run(1, next.weights, simd.Lanes)
	}
	if len(dst) >= cachedCells {
		row := min(wrapOnce(p.row(1, p.panels[i].start), p.step), p.delays)
		p.ahead.Run(2, dst[row*p.dopplers:], min(simd.Lanes, simd.Lanes*p.dopplers/p.teeth))
	}
}
