package zak

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak/internal/caf"
)

// Imager computes the cross-ambiguity of received periods with one Waveform, on one region.
//
// However long its chain of transforms, a waveform with a lattice is a chirp on a comb of some spacing d.
// So an image takes one pass: a multiplication, a transform of length MN/d for each delay modulo d
// that the region holds, and a gather with phases. That is O(MN log N) for a pulsone
// and O(MN log MN) at worst. A chirp on a small region takes only that region's cells, by a polyphase
// filter bank: O(MN), with no table of that size. A code that repeats within the period takes one pass too: a Zak transform
// over its repeats, and a correlation for each Doppler. Any other is imaged as a GeneralImager would.
// The relative error is below 1e-5.
//
// An Imager serves one goroutine at a time, and allocates nothing as it works.
type Imager struct {
	period, cells int
	method        imageMethod
}

// imageMethod is one way from a period to its image.
type imageMethod interface {
	image(dst, src []complex64)
	clone() imageMethod
}

// NewImager plans images of a region, which may lie anywhere and be of any size up to MaxCells.
// It does not check whether the region aliases; Lattice.Alias does.
func NewImager(g Grid, w Waveform, r Region, win Window) (*Imager, error) {
	return NewMigrationImager(g, w, r, win, 0)
}

// NewMigrationImager is NewImager for targets that cross delay bins within a period, as NewGeneralMigrationImager defines them.
//
// If the waveform's lattice has no alias within 256 delays of the region, that costs one or two plain images. The
// reference is then stretched by a sinc that spans the region's delays, the bins crossed, and 9 or more on each side.
// Echoes within those read as the definition says; those beyond leave no sidelobes in the image.
func NewMigrationImager(g Grid, w Waveform, r Region, win Window, rate float64) (*Imager, error) {
	_, unknown := win.Taper(1)
	if err := cmp.Or(w.Validate(g), r.Validate(), unknown); err != nil {
		return nil, err
	}
	method, err := newImageMethod(g, w, r, win, rate)
	if err != nil {
		return nil, err
	}
	return &Imager{g.Len(), r.Cells(), method}, nil
}

func newImageMethod(g Grid, w Waveform, r Region, win Window, rate float64) (imageMethod, error) {
	if rate != 0 {
		return newKeystoneMethod(g, w, r, win, rate)
	}
	if w.baseComb(g).teeth == 0 {
		return newSequenceImager(g, w, win, func(x []complex128) caf.Method { return caf.NewRepeating(cellsOf(g, r), shortestPeriod(x)) })
	}
	c := newComb(g, w)
	if c.step == 1 {
		if bank := caf.NewChirp(cellsOf(g, r), c.chirp(win)); bank != nil {
			return &cafImager{method: bank}, nil
		}
	}
	return newCombImager(c, r, win), nil
}

// newCombImager takes a valid window.
func newCombImager(c comb, r Region, win Window) imageMethod {
	taper, _ := win.taperOrNil(c.step * c.teeth)
	layout := newImageLayout(c, r)
	if layout.step >= simd.Lanes && layout.teeth <= dft.MaxColumn {
		if taper == nil && layout.shear == 0 {
			if method := newSpectraImager(layout); method != nil {
				return method
			}
		}
		return newPanelImager(layout, taper)
	}
	return newLineImager(layout, taper)
}

// Clone returns an Imager for another goroutine. It shares the tables.
func (p *Imager) Clone() *Imager { return &Imager{p.period, p.cells, p.method.clone()} }

// Image writes the cross-ambiguity of the period src to dst, as Region describes. A target of
// gain g on the grid reads g. It panics unless src has MN samples and dst has the region's cells.
// They must not overlap.
func (p *Imager) Image(dst, src []complex64) {
	mustHave("src", src, p.period)
	mustHave("dst", dst, p.cells)
	p.method.image(dst, src)
}

func mustHave(name string, x []complex64, n int) {
	if len(x) != n {
		panic(fmt.Sprintf("zak: %s has %d elements, not %d", name, len(x), n))
	}
}

// imageLayout says where the cells of an image come from.
//
// Write the period as a matrix of step columns, and let Z[κ] be the DFT of column κ times the
// conjugate teeth. With k + first = q·step + κ, the cell at delay k and Doppler l is
// Z[κ][l − shear·q] times a phase that depends only on q and l. A band is the rows that share a q.
type imageLayout struct {
	comb
	delays, dopplers int
	column           int         // κ of the image's first row
	bins             []int32     // for each band, the bin of Z that gives the first Doppler
	phases           []complex64 // for each band, the phase of each Doppler
}

func newImageLayout(c comb, r Region) *imageLayout {
	n := c.step * c.teeth
	start := modular.Add(r.Delays.Min, c.first, n)
	l := &imageLayout{comb: c, delays: r.Delays.Len(), dopplers: r.Dopplers.Len(), column: start % c.step}
	l.bins = make([]int32, (l.column+l.delays-1)/c.step+1)
	l.phases = make([]complex64, len(l.bins)*l.dopplers)
	for band := range l.bins {
		q := start/c.step + band
		l.bins[band] = int32(modular.Reduce(r.Dopplers.Min-modular.Mul(c.shear, q, c.teeth), c.teeth))
		slope := 2 * modular.Reduce(q*c.step-c.first, n)
		ramp := parabola{value: modular.Reduce(modular.Mul(slope, r.Dopplers.Min, 2*n)-c.exponent(modular.Neg(q, c.teeth)), 2*n), slope: slope, n: 2 * n}
		for i, phases := 0, l.bandPhases(band); i < len(phases); i++ {
			phases[i] = complex64(c.roots.At(ramp.next()))
		}
	}
	return l
}

func (l *imageLayout) bandPhases(band int) []complex64 {
	return l.phases[band*l.dopplers:][:l.dopplers]
}

// Where the teeth are a tone, they need no multiplication: its frequency only shifts the bins, and its phase joins theirs.

// toneBin returns the bin that then gives the first Doppler.
func (l *imageLayout) toneBin() int { return (int(l.bins[0]) + l.slope/2) % l.teeth }

// takeTonePhase turns the phases by the tone's, and returns its amplitude.
func (l *imageLayout) takeTonePhase() float64 {
	level := cmplx.Abs(l.head)
	simd.Scale(l.phases, l.phases, complex64(cmplx.Conj(l.head)/complex(level, 0)))
	return level
}

// turns returns each band's phases, or nil where all are 1.
func (l *imageLayout) turns() [][]complex64 {
	all := make([][]complex64, len(l.bins))
	for band := range all {
		if phases := l.bandPhases(band); slices.ContainsFunc(phases, func(c complex64) bool { return c != 1 }) {
			all[band] = phases
		}
	}
	return all
}

// row returns the image row of a column in a band. It may lie outside the image.
func (l *imageLayout) row(band, column int) int { return band*l.step + column - l.column }

// needs reports whether any row of the image comes from the column.
func (l *imageLayout) needs(column int) bool {
	return wrapOnce(column-l.column+l.step, l.step) < l.delays
}
