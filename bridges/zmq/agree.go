package zmq

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// agree compares this end's description with the sender's, and says what to
// change. An image is read by its description, so all of that must match.
// Targets are already in metres, so for them only a contradiction counts.
func agree(ours block.Description, sent []byte, images bool) error {
	var theirs block.Description
	if err := json.Unmarshal(sent, &theirs); err != nil {
		return fmt.Errorf("the sender's description is damaged: %w", err)
	}
	var changes []string
	check := func(name, where string, ours, theirs any, bothKnown bool) {
		if ours != theirs && (images || bothKnown) {
			changes = append(changes, fmt.Sprintf("%s is %v there and %v %s", name, theirs, ours, where))
		}
	}
	const radar, here = "in the radar section", "in this block"
	check("the grid (m×n)", radar, ours.Grid, theirs.Grid, ours.Grid.Len() > 0 && theirs.Grid.Len() > 0)
	check("bandwidth", radar, ours.Bandwidth, theirs.Bandwidth, ours.Bandwidth > 0 && theirs.Bandwidth > 0)
	check("carrier", radar, ours.Carrier, theirs.Carrier, ours.Carrier > 0 && theirs.Carrier > 0)
	check("waveform", radar, waveformText(ours.Waveform), waveformText(theirs.Waveform), false)
	if theirs.Stage == block.StageMatched {
		check("pulse", radar, cmp.Or(ours.Pulse.Shape, "not given"), theirs.Pulse.Shape, false)
		check("rolloff", radar, ours.Pulse.Rolloff, theirs.Pulse.Rolloff, false)
	}
	check("stage", here, cmp.Or(ours.Stage, "bins"), cmp.Or(theirs.Stage, "bins"), false)
	check("synced", here, ours.Synced, theirs.Synced, false)
	check("folded", here, ours.Folded, theirs.Folded, false)
	check("window", here, cmp.Or(ours.Window, "none"), cmp.Or(theirs.Window, "none"), false)
	check("delays", here, spanText(ours.Region.Delays), spanText(theirs.Region.Delays), false)
	check("dopplers", here, spanText(ours.Region.Dopplers), spanText(theirs.Region.Dopplers), false)
	check("extra", here, extraText(ours.Extra), extraText(theirs.Extra), false)
	if changes == nil {
		return nil
	}
	return fmt.Errorf("the sender describes the stream otherwise: %s", strings.Join(changes, "; "))
}

func extraText(extra map[string]string) string {
	var facts []string
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		facts = append(facts, fmt.Sprintf("{name: %q, value: %q}", name, extra[name]))
	}
	return "[" + strings.Join(facts, ", ") + "]"
}

func spanText(s zak.Span) string { return fmt.Sprintf("[%d, %d]", s.Min, s.Max) }

// waveformText writes a waveform as a flowgraph may have it.
func waveformText(w *zak.Waveform) string {
	if w == nil {
		return "not given"
	}
	text, _ := json.Marshal(w) // it holds only numbers and a name
	return string(text)
}
