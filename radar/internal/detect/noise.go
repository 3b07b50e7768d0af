package detect

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

const (
	// quietest is the least noise power that is believed, over the image's energy. Below it lies
	// the rounding of float32, which follows the signal and so is not spread as noise is.
	quietest = 1e-12

	// These are in deviations of a normal variable.
	//
	// censorAt is the power beyond which a cell counts only as "high", so that targets hardly
	// raise the estimate. That loses 3 % of the cells, and 1.5 % of the precision.
	censorAt = 1.88
	// raisedAt is where a row or column stops sharing the level of the others. Noise passes it in one
	// line of 4000. A line of 64 cells that stays just under it has a false alarm in 200 images at pfa 1e-6.
	raisedAt = 3.5

	// Once one row in unevenFrom is raised, and more than targets explain, many others lie just under
	// raisedAt. Every row is then judged on its own level, at a cost of 1 dB.
	unevenFrom = 5

	// shortestLine is the fewest independent cells that can show a line's level: a target fills up to six of them.
	shortestLine = 12
)

// noiseMap knows the noise that is left in each cell, and tests cells against it.
//
// Most cells share one level, which is then known so well that the test loses next to nothing. A row
// or a column that is clearly higher has a level of its own. Phase noise on a strong echo raises rows,
// as does a click on a pulsone; clutter, a tone or a DC offset raises a column.
type noiseMap struct {
	region zak.Region
	model  *response.Model
	ring   *ring // if not nil, it decides in place of the levels

	residual [][]complex64
	lobes    *response.Lobes
	looks    looks   // as many independent ones would have the tail that their mean power has
	periods  looks   // the same, for noise that all channels share
	censor   float64 // the power that censorAt stands for, over the level
	kept     float64 // the mean of powers that are cut down to that, likewise
	pfa      float64
	least    float64
	leakage  float64 // its delay, if it has been removed and the waveform is pulsed; else infinite

	power           []float32 // the mean over the looks, at the last measure
	rows            []bool    // whether each is raised, likewise
	uneven          bool      // whether so many are that any may be
	levels          []float64 // of the raised rows; zero until needed
	column, tapered []float32
	corner          [cornerBlock]float32
	around          [2][sideCells * sideCells]complex64 // the cells that interpolate takes, and which are seen

	factors          [2]lastFactor // of the two thresholds
	level, threshold float64
	between          float64 // the threshold half a bin from a cell, or zero for no such test
}

func newNoiseMap(c Config, model *response.Model) noiseMap {
	r := c.Imaging.Region
	m := noiseMap{region: r, model: model, power: make([]float32, r.Cells()), rows: make([]bool, r.Delays.Len()), levels: make([]float64, r.Delays.Len())}
	m.column = make([]float32, r.Delays.Len())
	if c.Training > 0 {
		m.ring = newRing(c, model.Notch)
	}
	return m
}

// start begins with new images of the given energy.
func (m *noiseMap) start(residual [][]complex64, lobes *response.Lobes, count int, pfa, energy float64) {
	m.residual, m.lobes, m.looks, m.pfa, m.least, m.level = residual, lobes, looks(count), pfa, quietest*energy, 0
	m.setLooks(m.looks, m.looks)
}

func (m *noiseMap) setLooks(all, periods looks) {
	m.censor = all.quantile(censorAt)
	m.kept = all.censored(m.censor)
	if m.looks, m.periods = all, periods; m.ring != nil {
		m.ring.set(m.pfa, m.looks, m.lobes.Near)
	}
}

// looksAt returns the looks of a line that has some level. What raises a line comes from one direction,
// and so is common to the channels: the power along it is all that the tail depends on.
func (m *noiseMap) looksAt(level float64) looks {
	if m.looks == m.periods || level <= m.level {
		return m.looks
	}
	return looks(level / (m.level/float64(m.looks) + (level-m.level)/float64(m.periods)))
}

// now returns the power that a cell has at this moment.
func (m *noiseMap) now(i int) (power float64) {
	for _, flat := range m.residual {
		power += cx.Abs2(complex128(flat[i]))
	}
	return power / float64(len(m.residual))
}

// refresh brings power up to date.
func (m *noiseMap) refresh() {
	if len(m.residual) == 1 {
		simd.Power(m.power, m.residual[0])
		return
	}
	clear(m.power)
	for _, flat := range m.residual {
		simd.AddPower(m.power, flat, 1/float32(len(m.residual)))
	}
}

// measure estimates the levels, after some echoes have been subtracted.
func (m *noiseMap) measure(echoes int) {
	if m.refresh(); m.level == 0 {
		m.level = m.roughLevel()
	}
	var low, high, limit float64
	for range 40 {
		limit = m.censor * m.level
		before := m.level
		if low, high = m.pool(limit, echoes); math.Abs(m.level/before-1) < 0.05 {
			break
		}
	}
	raised := 0
	for _, is := range m.rows {
		if is {
			raised++
		}
	}
	m.uneven = raised > max(len(m.rows)/unevenFrom, shortestLine)
	clear(m.levels)
	// A cell under test is one of the high ones, and must not raise its own threshold.
	m.setThresholds(max(m.level-min(high, 1)*limit/low, m.level/2, m.least), max(1, low/m.lobes.Whole))
}

// pool sets the level from the rows that are not raised, with powers cut down to limit, and marks
// the other rows. It returns how many of the cells used lie below the limit, and how many do not.
func (m *noiseMap) pool(limit float64, echoes int) (low, high float64) {
	width, notched := m.region.Dopplers.Len(), m.model.Notch.Order()
	bound := m.raised(width-notched, 1)
	var sum, cells float64
	for _, bound := range [2]float64{bound, math.Inf(1)} { // if every row is raised, none is
		for k := range m.rows {
			part, below := simd.SumMin(m.power[k*width:][:width], float32(limit))
			if m.rows[k] = part > bound; !m.rows[k] {
				sum, cells, high = sum+part, cells+float64(width-notched), high+float64(width-below)
			}
		}
		if cells > 0 {
			break
		}
	}
	cells = max(cells-2*float64(echoes)*cells/float64(len(m.power)), cells/2, 1) // a fit takes out the noise of two cells
	low = max(cells-high, 1)
	m.level = max(m.looks.mean(sum, cells, low, limit), m.least)
	return low, high
}

// raised returns the censored sum from which some cells of a row (axis 1) or a column (axis 0) count as raised.
func (m *noiseMap) raised(cells, axis int) float64 {
	n := float64(cells) / m.lobes.Along[axis]
	if n < shortestLine || m.ring != nil {
		return math.Inf(1)
	}
	ratio := (m.looks * looks(n)).quantile(raisedAt)
	return float64(cells) * m.level * ratio * m.looks.censored(m.censor/ratio)
}

// isRaised judges a line by its censored sum. Half of them are no higher than the common level, and need no more.
func (m *noiseMap) isRaised(l line, axis int) bool {
	sum, _ := simd.SumMin(l.powers, float32(m.censor*m.level))
	cells := len(l.powers) - l.empty
	return sum > float64(cells)*m.level*m.kept && sum > m.raised(cells, axis)
}

// roughLevel returns the level of a sample of the cells, to 3 %, so that one pass over them all mostly settles it.
func (m *noiseMap) roughLevel() float64 {
	const run = 16 // cells of a cache line
	sample := m.power
	if len(sample) > sampledCells {
		const golden = 0.6180339887498949 // spreads the sample over rows and columns alike
		sample = m.corner[:sampledCells]
		for i := range sampledCells / run {
			at := float64(i) * golden
			*(*[run]float32)(sample[i*run:]) = [run]float32(m.power[int((at-math.Floor(at))*float64(len(m.power)-run)):])
		}
	}
	// Bisection on the logarithm finds the median to within a factor of two. No cell has more than the image's energy.
	low, top := m.least, m.least/quietest
	for top > 2*low {
		middle := math.Sqrt(low) * math.Sqrt(top)
		if _, below := simd.SumMin(sample, float32(middle)); 2*below < len(sample) {
			low = middle
		} else {
			top = middle
		}
	}
	return max(m.levelFrom(low/m.looks.quantile(0), line{powers: sample}), m.least)
}

// inside returns the cell of a region that is nearest to another.
func inside(cell zak.Point, r zak.Region) zak.Point {
	return zak.Point{Delay: min(max(cell.Delay, r.Delays.Min), r.Delays.Max), Doppler: min(max(cell.Doppler, r.Dopplers.Min), r.Dopplers.Max)}
}
