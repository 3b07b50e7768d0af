package radar

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/modular"
	"github.com/zakradar/zakradar/internal/simd"
	"github.com/zakradar/zakradar/zak"
)

// syncWave is one waveform that the transmitter may send.
type syncWave struct {
	index    int
	grid     zak.Grid
	waveform zak.Waveform
	lattice  zak.Lattice
	comb     int // the spacing of its non-zero samples
	// repeat is the shortest delay that changes it by a phase only, and so the
	// modulus of its timing. That of its Doppler is MN/repeat.
	repeat int

	keep    bool // whether the tables below are worth their memory
	samples []complex64
	imager  *zak.Imager
}

func newSyncWave(g zak.Grid, w zak.Waveform) (*syncWave, error) {
	lattice, err := w.Lattice(g)
	if err != nil {
		return nil, err
	}
	u, v := lattice.Basis()
	repeat := u.Delay * (v.Doppler / modular.GCD(u.Doppler, v.Doppler))
	return &syncWave{grid: g, waveform: w, lattice: lattice, comb: u.Delay, repeat: repeat}, nil
}

// sequence returns one period.
func (w *syncWave) sequence() []complex64 {
	if w.samples != nil {
		return w.samples
	}
	exact, _ := w.waveform.Sequence(w.grid) // newSyncWave has checked the waveform.
	x := make([]complex64, len(exact))
	for i, v := range exact {
		x[i] = complex64(v)
	}
	if w.keep {
		w.samples = x
	}
	return x
}

// region holds, inside a border of one cell, exactly one of every set of shifts
// that the waveform cannot tell apart: the one whose Doppler is nearest to centre.
func (w *syncWave) region(centre int) zak.Region {
	dopplers := w.grid.Len() / w.repeat
	low := centre - dopplers/2
	return zak.Region{Delays: zak.Span{Min: -1, Max: w.repeat}, Dopplers: zak.Span{Min: low - 1, Max: low + dopplers}}
}

// slide returns the shift along the lattice whose Doppler is nearest to the one given.
func (w *syncWave) slide(doppler float64) zak.Point {
	spacing := w.grid.Len() / w.repeat
	l := spacing * int(math.Round(doppler/float64(spacing)))
	for p := range w.lattice.Points(zak.Region{Delays: zak.Span{Max: w.repeat - 1}, Dopplers: zak.Span{Min: l, Max: l}}) {
		return p
	}
	return zak.Point{}
}

// sighting is the strongest path in a stretch of MN samples.
type sighting struct {
	wave   *syncWave
	at     zak.Point
	power  float64 // of its cell
	around float64 // of its cell and the eight beside it, which hardly depends on where it lies between bins
}

// searcher finds the strongest path at any delay and Doppler.
type searcher struct {
	waves  []*syncWave
	centre int     // the Doppler to expect
	share  float64 // of the energy, that a cell must hold
	cells  []complex64
	powers []float32
	ridges []float32
}

func newSearcher(waves []*syncWave, period int, doppler float64) searcher {
	// Under noise alone a cell's share of the energy follows Beta(1, MN−1).
	const falseLock = 1e-6 // a search
	cells := float64(period) * float64(len(waves))
	share := -math.Expm1(math.Log(falseLock/cells) / float64(max(1, period-1)))
	return searcher{waves: waves, centre: int(math.Round(doppler)), share: share}
}

// search returns the strongest path in y, if one stands out.
func (s *searcher) search(y []complex64) (best sighting) {
	energy := simd.Energy(y)
	if !positive(energy) {
		return best
	}
	for _, w := range s.waves {
		region, imager := w.region(s.centre), w.imager
		if imager == nil {
			imager, _ = zak.NewImager(w.grid, w.waveform, region, "") // SyncConfig.waves has checked all three.
		}
		if w.keep {
			w.imager = imager
		}
		s.cells, _ = extend(s.cells[:0], region.Cells())
		s.powers, _ = extend(s.powers[:0], region.Cells())
		imager.Image(s.cells, y)
		simd.Power(s.powers, s.cells)
		if found := s.strongest(region, float32(s.share*energy)); found.around > best.around {
			best, best.wave = found, w
		}
	}
	return best
}

// strongest returns the best peak above threshold inside the region's border.
func (s *searcher) strongest(r zak.Region, threshold float32) (best sighting) {
	rows, width := r.Delays.Len(), r.Dopplers.Len()
	// A tone or a DC offset fills every delay of one Doppler, where a path fills few.
	s.ridges, _ = extend(s.ridges[:0], width)
	clear(s.ridges)
	if rows > 16 {
		for row := range slices.Chunk(s.powers, width) {
			for l, p := range row {
				s.ridges[l] += 4 * p / float32(rows)
			}
		}
	}
	for k := 1; k < rows-1; k++ {
		for l := 1; l < width-1; l++ {
			p := s.powers[k*width+l]
			if p <= threshold || p <= s.ridges[l] {
				continue
			}
			var around, top float32
			for i := (k-1)*width + l; i <= (k+1)*width+l; i += width {
				around += s.powers[i-1] + s.powers[i] + s.powers[i+1]
				top = max(top, s.powers[i-1], s.powers[i], s.powers[i+1])
			}
			// The margin keeps a peak that rounding has put just under its twin in the border.
			if p >= 0.999*top && float64(around) > best.around {
				best = sighting{at: r.Point(k*width + l), power: float64(p), around: float64(around)}
			}
		}
	}
	return best
}

// reconcile returns the shift along w's lattice that also lies at apart from a
// point of v's lattice, and that leaves the least Doppler. Two waveforms so fix
// the timing that each alone leaves open.
func reconcile(w, v *syncWave, apart zak.Point, doppler int) (shift zak.Point, found bool) {
	period := w.grid.Len()
	all := zak.Region{
		Delays:   zak.Span{Max: period - 1},
		Dopplers: zak.Span{Min: -doppler - period/8, Max: -doppler + period/8},
	}
	least := period
	for p := range w.lattice.Points(all) {
		left := max(p.Doppler+doppler, -p.Doppler-doppler)
		if left < least && v.lattice.Contains(zak.Point{Delay: p.Delay + apart.Delay, Doppler: p.Doppler + apart.Doppler}) {
			shift, least, found = p, left, true
		}
	}
	return shift, found
}
