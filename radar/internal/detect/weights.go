package detect

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

const (
	// ridgeCells is how many cells before a patch, or after it, tell by their median that a ridge runs through a column.
	// The main lobe of another target fills two of them.
	ridgeCells = 5
	// ridgeFrom is how far most of those must exceed the noise, and the mean of the cells ridgeAside columns to each side,
	// which a raised row or an uneven floor lifts as much. Such a floor passes for a ridge in one column of 5000.
	ridgeFrom, ridgeAside = 10, 3
)

// weigh makes a fit one of weighted least squares: a row or a column with more noise than the leader's counts for less.
// Otherwise an echo beside a line of clutter is drawn onto it, and its sidelobes are then subtracted where there are none.
func (f *fitter) weigh(flat []complex64, group []response.Echo) {
	width, leader := f.patch.Dopplers.Len(), group[0].Cell
	if f.columns = f.columns[:0]; f.twin != nil {
		f.columns = append(f.columns, f.twin.columns...)
	}
	for l := f.patch.Dopplers.Min + len(f.columns); l <= f.patch.Dopplers.Max; l++ {
		f.columns = append(f.columns, f.noise.ridge(flat, f.patch.Delays, l))
	}
	at := func(cell zak.Point) float64 {
		return max(f.noise.rowLevel(cell.Delay), f.columns[cell.Doppler-f.patch.Dopplers.Min])
	}
	level, highest := at(leader), slices.Max(f.columns)
	for j, e := range group {
		f.weights[j] = min(level/at(e.Cell), 1)
	}
	for i := range f.patch.Delays.Len() {
		row := f.noise.rowLevel(f.patch.Delays.Min + i)
		if max(row, highest) <= level {
			continue
		}
		for l, column := range f.columns {
			f.spare[l] = complex(float32(math.Sqrt(min(level/max(row, column), 1))), 0)
		}
		simd.Mul(f.cells[i*width:][:width], f.cells[i*width:], f.spare)
		simd.Mul(f.seen[i*width:][:width], f.seen[i*width:], f.spare)
		f.whole = false
	}
}

// ridge returns the power of a ridge that now runs into some delays of a look's column, or zero if there is none.
func (m *noiseMap) ridge(flat []complex64, delays zak.Span, doppler int) (level float64) {
	r := m.region
	below, above := max(-ridgeAside, r.Dopplers.Min-doppler), min(ridgeAside, r.Dopplers.Max-doppler)
	for _, first := range [2]int{delays.Min - ridgeCells, delays.Max + 1} {
		if first < r.Delays.Min || first+ridgeCells-1 > r.Delays.Max || !r.Dopplers.Contains(doppler) {
			continue
		}
		var powers [ridgeCells]float64
		low := 0
		for i, at := 0, r.Index(first, doppler); i < ridgeCells && low <= ridgeCells/2; i, at = i+1, at+r.Dopplers.Len() {
			powers[i] = cx.Abs2(complex128(flat[at]))
			if powers[i] <= ridgeFrom*m.level || 2*powers[i] <= ridgeFrom*(cx.Abs2(complex128(flat[at+below]))+cx.Abs2(complex128(flat[at+above]))) {
				low++
			}
		}
		if low <= ridgeCells/2 {
			slices.Sort(powers[:])
			level = max(level, powers[ridgeCells/2]/math.Ln2)
		}
	}
	return level
}
