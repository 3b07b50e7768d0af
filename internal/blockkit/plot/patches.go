package plot

import (
	"image"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

// patches is an image reduced to what a panel can show.
type patches struct {
	size image.Point // X counts along delay, Y along Doppler
	db   []float32   // the strongest cell of each patch; NaN if it has no finite cell
}

// patchCount returns how many patches an axis has: one a cell if that can be
// seen, or else one for every few cells.
func patchCount(cells, pixels int) int {
	const leastCell, leastPatch = 3, 4 // in pixels
	if pixels = max(pixels, 1); pixels >= leastCell*cells {
		return cells
	}
	return max(1, cells/((leastPatch*cells+pixels-1)/pixels))
}

// pool reduces an image to patches that can be seen in a box of the given size.
func pool(data []complex64, delays, dopplers int, box image.Point) patches {
	p := patches{size: image.Pt(patchCount(delays, box.X), patchCount(dopplers, box.Y))}
	p.db = make([]float32, p.size.X*p.size.Y)
	for i := range p.size.X {
		for j := range p.size.Y {
			peak := -1.0
			for k := i * delays / p.size.X; k < (i+1)*delays/p.size.X; k++ {
				for _, v := range data[k*dopplers:][j*dopplers/p.size.Y : (j+1)*dopplers/p.size.Y] {
					if power := cx.Abs2(v); power > peak && finite(power) {
						peak = power
					}
				}
			}
			p.db[i*p.size.Y+j] = float32(10 * math.Log10(peak))
		}
	}
	return p
}

// patchEdges returns the pixels that patch i of count covers, on an axis of the given cells and pixels.
func patchEdges(i, count, cells, pixels int, reversed bool) (from, to int) {
	edge := func(i int) int { return (i*cells/count*pixels + cells/2) / cells }
	if reversed {
		return pixels - edge(i+1), pixels - edge(i)
	}
	return edge(i), edge(i + 1)
}

// levels returns the median and the highest level. An image with no power has its peak at 0 dB.
func (p patches) levels() (median, peak float64) {
	sorted := slices.DeleteFunc(slices.Clone(p.db), func(v float32) bool { return math.IsNaN(float64(v)) })
	slices.Sort(sorted)
	if len(sorted) == 0 || !finite(float64(sorted[len(sorted)-1])) {
		return math.Inf(-1), 0
	}
	return float64(sorted[len(sorted)/2]), float64(sorted[len(sorted)-1])
}
