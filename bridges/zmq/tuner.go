package zmq

import (
	"fmt"
	"log/slog"
	"math"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/runtime/block"
)

// carrierTolerance allows for a radio's tuning steps. A file_source allows as much.
const carrierTolerance = 1e-6

// highestTuning, in Hz, is about the top of the widest range among the common radios, that of a USRP X410. A carrier
// beyond it needs a converter. Below it, the likelier cause of a contradiction is a carrier that was left as it was.
const highestTuning = 8e9

// tuner turns the frequencies that a radio is tuned to into carriers, and
// checks the first against the flowgraph's.
type tuner struct {
	log     *slog.Logger
	carrier float64  // the flowgraph's, or 0 once it has been compared
	offset  float64  // of the carrier from where the radio is tuned
	shift   *float64 // nil unless it was given or has been inferred
}

// observe amends the tags of a sample.
func (t *tuner) observe(tags []block.Tag) error {
	for i, tag := range tags {
		tuned, ok := tag.Value.(float64)
		if !ok || tag.Key != block.TagCarrier || tuned == 0 && t.shifted(0) == 0 { // zero means unknown
			continue
		}
		if t.shifted(0) != 0 && !(t.shifted(tuned) > 0) {
			return fmt.Errorf("rx_freq is %s, and frequency_shift takes it to %s, which is no carrier", hertz(tuned), hertz(t.shifted(tuned)))
		}
		if t.carrier != 0 && math.Abs((t.shifted(tuned)+t.offset)/t.carrier-1) > carrierTolerance {
			t.contradicted(tuned)
		}
		t.carrier, tags[i].Value = 0, t.shifted(tuned)
	}
	return nil
}

func (t *tuner) shifted(tuned float64) float64 {
	if t.shift == nil {
		return tuned
	}
	return tuned + *t.shift
}

// contradicted reports a first tuning that is not the flowgraph's, and which of the two holds.
func (t *tuner) contradicted(tuned float64) {
	problem := "rx_freq says that the radio is tuned to " + hertz(tuned)
	if t.shifted(0) != 0 {
		problem += ", or " + hertz(t.shifted(tuned)) + " with frequency_shift"
	}
	problem += ", but the flowgraph's carrier is " + hertz(t.carrier)
	if t.offset != 0 {
		problem += ", at an offset of " + hertz(t.offset)
	}
	needed := t.carrier - t.offset - tuned
	if t.shift == nil && tuned <= highestTuning && t.carrier > highestTuning {
		t.shift = &needed
		t.log.Warn(fmt.Sprintf("%s; velocities follow the carrier, as behind a converter: give frequency_shift: %s, or 0 if there is none", problem, hertz(needed)))
		return
	}
	t.log.Warn(fmt.Sprintf("%s; velocities follow the radio: correct the carrier, or behind a converter give frequency_shift: %s", problem, hertz(needed)))
}

func hertz(f float64) string { return units.Hertz(f).String() }
