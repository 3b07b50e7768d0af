package detect

import (
	"cmp"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// These shares of the threshold spare nearly all cells the test between them. Half a bin off on one axis, a
// target has 0.4 of its power in each of two cells; and off on both, 0.66 in the sum of four. It needs 1.25
// times the threshold, which leaves room for noise: under one in a hundred of those that would pass is lost.
const (
	cellShare   = 0.4
	cornerShare = 0.6
	roughShare  = 0.75 // in the sum of those two cells, which holds 0.81
)

// scalloping is the most by which a target between cells outweighs the highest of them: (π/2)⁴.
const scalloping = 6.1

// fewPeaks is how many are listed before their surroundings are tested, which keeps ridges from filling the list.
const fewPeaks = 64

// peak is a cell that may hold a target.
type peak struct {
	index int
	power float32 // at its best, between cells too if the waveform has sidelobes
}

// findPeaks lists the strongest peaks that may pass the threshold, strongest first.
func (d *Detector) findPeaks(between bool) {
	m, region := &d.noise, d.Imaging.Region
	d.peaks, d.bar = d.peaks[:0], float32(m.lowest())
	if between {
		d.bar = float32(m.share(cellShare))
	}
	// A sweep's ridge can be higher than every cell round a target that lies between them.
	anyCell := d.subtract && !d.lobes.Thumbtack()
	for i := 0; i < len(d.echoes) && anyCell; i++ {
		d.echoes[i].unlearned = d.unlearned(&d.echoes[i])
	}
	first, end := region.Index(d.searched.Delays.Min, region.Dopplers.Min), region.Index(d.searched.Delays.Max, region.Dopplers.Max)+1
	for i := first; i < end; i++ {
		if i += firstAbove(m.power[i:end], d.bar); i < end && m.nearThreshold(i) && (anyCell || d.highest(i)) {
			d.offer(i)
		}
	}
	width, bar := region.Dopplers.Len(), float32(m.share(cornerShare))
	for ; between && width > 1 && first < end-width-1; first += cornerBlock {
		powers := m.corners(first, min(first+cornerBlock, end-width-1))
		for j := firstAbove(powers, bar); j < len(powers); j += 1 + firstAbove(powers[j+1:], bar) {
			i := first + j
			best := slices.MaxFunc([]int{i, i + 1, i + width, i + width + 1}, func(a, b int) int { return cmp.Compare(m.power[a], m.power[b]) })
			if i%width < width-1 && float64(m.power[best]) <= m.threshold {
				d.offer(best)
			}
		}
	}
	d.trimPeaks()
}

// firstAbove returns the place of the first power above a bar, or the number of powers.
func firstAbove(powers []float32, bar float32) int {
	if len(powers) > 0 && powers[0] > bar {
		return 0
	}
	if i := simd.FirstAbove(powers, bar); i >= 0 {
		return i
	}
	return len(powers)
}

// offer lists a cell, if it is searched.
func (d *Detector) offer(i int) {
	p, cell, most := peak{i, d.noise.power[i]}, d.Imaging.Region.Point(i), 4*d.maxTargets()
	// Most of the first few are sidelobes, which go before they need their surroundings tested.
	if !d.searched.Contains(cell) || (len(d.peaks) >= min(fewPeaks, most/4) || d.noise.ring != nil) && !d.noise.mayPass(i, float64(p.power)) {
		return
	}
	if d.subtract && !d.lobes.Thumbtack() {
		best, _ := d.promise(cell)
		// Of places that are alike to within rounding, the slowest is taken.
		p.power = float32(best * (1 + 0.01/(1+math.Abs(float64(cell.Doppler)))))
	}
	if d.peaks = append(d.peaks, p); len(d.peaks) == 2*most {
		d.trimPeaks()
		d.bar = max(d.bar, d.peaks[len(d.peaks)-1].power/scalloping)
	}
}

// trimPeaks sorts the peaks, and keeps four for each target that may be found.
func (d *Detector) trimPeaks() {
	slices.SortFunc(d.peaks, func(a, b peak) int { return cmp.Or(cmp.Compare(b.power, a.power), a.index-b.index) })
	d.peaks = slices.Compact(d.peaks)
	d.peaks = d.peaks[:min(len(d.peaks), 4*d.maxTargets())]
}

// highest reports whether a cell is the first highest among its neighbours that are searched, but for
// those that owe their height to a noisier row.
func (d *Detector) highest(i int) bool {
	power, r := d.noise.power, d.Imaging.Region
	cell := r.Point(i)
	delays, dopplers := around(d.searched, cell, 1)
	if cell.Doppler > dopplers.Min && power[i-1] >= power[i] || cell.Doppler < dopplers.Max && power[i+1] > power[i] {
		return false // as it is for most, along the row of a strong echo
	}
	for k := delays.Min; k <= delays.Max; k++ {
		for j := r.Index(k, dopplers.Min); j <= r.Index(k, dopplers.Max); j++ {
			if power[j] < power[i] || power[j] == power[i] && j >= i {
				continue
			}
			if float64(power[j])*d.noise.rowLevel(cell.Delay) >= float64(power[i])*d.noise.rowLevel(k) {
				return false
			}
		}
	}
	return true
}

// promise returns the most energy that a new echo at or next to a cell could explain, and where from
// the cell that is. As in orthogonal least squares, it allows for the part of such an echo that the
// fits of the others have taken: on the ridge of a strong one, half of an up-down sweep's.
func (d *Detector) promise(cell zak.Point) (energy float64, offset [2]float64) {
	powers := d.noise.interpolate(cell, false)
	for i := range d.echoes {
		c := &d.echoes[i]
		if d.apart(c.cell, cell) <= mainLobe || !d.coupled(c.cell, cell) {
			continue
		}
		for j := range places * places {
			k, l := j/places, j%places
			shared := d.lobes.Between(float64(cell.Delay)+offsetOf(k)-c.delay, float64(cell.Doppler)+offsetOf(l)-c.doppler)
			// The other's delay and Doppler take as much again as its gain does.
			powers[k][l] /= max(1-2*shared*shared, 0.5)
		}
	}
	return powers.best()
}

// share returns the power of a cell that holds a share of the signal that passes the threshold.
func (m *noiseMap) share(share float64) float64 {
	return share*m.threshold + (1-share)*m.level*(1-1/float64(m.looks))
}

// cornerBlock is how many corners are summed at a time: few enough to stay in the first cache.
const cornerBlock = 1024

// corners returns, for some cells, the power in the sum of each with the next along Doppler and the two
// after those along delay. It is valid until the next call. Half a bin off, two delays are in phase and two Dopplers opposed.
func (m *noiseMap) corners(first, end int) []float32 {
	powers := m.corner[:end-first]
	clear(powers)
	for _, flat := range m.residual {
		simd.AddCornerPower(powers, flat[first:], flat[first+m.region.Dopplers.Len():], 0.25/float32(len(m.residual)))
	}
	return powers
}

// nearThreshold is a quick test of whether a cell, or a place half-way to one of its neighbours, may pass.
func (m *noiseMap) nearThreshold(i int) bool {
	bar, width := m.share(roughShare), m.region.Dopplers.Len()
	if m.between == 0 || float64(m.power[i]) > bar {
		return true
	}
	for axis, step := range [4]int{-width, width, -1, 1} {
		if i+step < 0 || i+step >= len(m.power) {
			continue
		}
		sum, sign := 0.0, float64(1-axis/2*2)
		for _, flat := range m.residual {
			sum += cx.Abs2(complex128(flat[i]) + cx.Scale(complex128(flat[i+step]), sign))
		}
		if sum > 2*bar*float64(len(m.residual)) {
			return true
		}
	}
	return false
}
