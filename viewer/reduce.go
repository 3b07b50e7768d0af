package viewer

import (
	"encoding/binary"
	"math"

	"github.com/zakradar/zakradar/zak"
)

// noData is the level of a patch whose cells are all NaN or infinite.
const noData = math.MinInt16

// A raster is part of an image, cut into patches of whole cells.
type raster struct {
	// Delays and Dopplers are the bins covered, both ends included.
	Delays   [2]int `json:"delays"`
	Dopplers [2]int `json:"dopplers"`
	// DelayStep and DopplerStep are the size of a patch. The last may be smaller.
	DelayStep   int `json:"delay_step"`
	DopplerStep int `json:"doppler_step"`
	// Shape is the number of patches along delay and along Doppler.
	Shape [2]int `json:"shape"`
	// Levels holds a little-endian int16 for each patch, Doppler varying
	// fastest: the power of its strongest cell, in hundredths of a dB.
	Levels []byte `json:"levels"`
}

// reduce cuts the part of an image that lies in view into at most width by
// height patches. Each takes its strongest cell, so no peak is hidden.
func reduce(power []float32, region, view zak.Region, width, height int) raster {
	r := raster{
		Delays: ends(view.Delays), Dopplers: ends(view.Dopplers),
		DelayStep: ceilDiv(view.Delays.Len(), width), DopplerStep: ceilDiv(view.Dopplers.Len(), height),
	}
	r.Shape = [2]int{ceilDiv(view.Delays.Len(), r.DelayStep), ceilDiv(view.Dopplers.Len(), r.DopplerStep)}
	r.Levels = make([]byte, 0, 2*r.Shape[0]*r.Shape[1])

	peaks := make([]float32, r.Shape[1])
	for first := view.Delays.Min; first <= view.Delays.Max; first += r.DelayStep {
		for i := range peaks {
			peaks[i] = -1
		}
		for delay := first; delay < first+r.DelayStep && delay <= view.Delays.Max; delay++ {
			row := power[region.Index(delay, view.Dopplers.Min):][:view.Dopplers.Len()]
			for i, peak := range peaks {
				for _, p := range row[i*r.DopplerStep : min((i+1)*r.DopplerStep, len(row))] {
					if p > peak && p <= math.MaxFloat32 {
						peak = p
					}
				}
				peaks[i] = peak
			}
		}
		for _, peak := range peaks {
			r.Levels = binary.LittleEndian.AppendUint16(r.Levels, uint16(level(peak)))
		}
	}
	return r
}

// level returns a power in hundredths of a dB. A negative power means no data.
func level(power float32) int16 {
	if power < 0 {
		return noData
	}
	return int16(max(-math.MaxInt16, min(math.Round(1000*math.Log10(float64(power))), math.MaxInt16)))
}

func ends(s zak.Span) [2]int { return [2]int{s.Min, s.Max} }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
