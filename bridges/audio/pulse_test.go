//go:build cgo && !noaudio && linux

package audio_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zakradar/zakradar/internal/test/flowtest"
	"github.com/zakradar/zakradar/internal/test/pulse"
	"github.com/zakradar/zakradar/runtime/block"
)

func serve(t *testing.T, rate int) *pulse.Server {
	s := pulse.Start(t, rate)
	for _, variable := range s.Env {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return s
}

// All of the sound fits in the server's buffer, so no hold-up can break it.
func TestWhatIsPlayedComesBackOnItsChannel(t *testing.T) {
	serve(t, 44100)
	var sent, right, left []complex64
	flowtest.Run(t, `
radar: {carrier: 10 kHz, bandwidth: 2 kHz, m: 10, n: 11}
blocks:
  tx: {type: waveform_source, waveform: {base: fmcw}, frames: 2}
  shape: {type: pulse_shaper}
  up: {type: iq_to_real, rate: 44100}
  play: {type: audio_sink, fade: 0, channel: 1, buffer: 1.5 s}
  right: {type: audio_source, echo_of: up, device: speaker.monitor, channel: 1, buffer: 5 s, duration: 4 s}
  left: {type: audio_source, echo_of: up, device: speaker.monitor}
  sent: {type: sent}
  keep: {type: right}
  other: {type: left}
  wait: {type: late}
connections: [tx -> shape -> up -> wait -> play, up -> sent, right -> keep, left -> other]`,
		flowtest.Collect("sent", &sent), flowtest.Collect("right", &right), flowtest.Collect("left", &left), block.Define[late]("late", "Waits for the block right."))
	start := slices.Index(right, sent[0])
	if len(right) != 4*44100 || start < 0 || !slices.Equal(right[start:min(start+len(sent), len(right))], sent) {
		t.Errorf("the %d samples played are not among the %d recorded", len(sent), len(right))
	}
	if len(left) != len(sent)+2*44100 || slices.ContainsFunc(left, func(x complex64) bool { return x != 0 }) {
		t.Errorf("the other channel has %d samples; want silence until 2 s after the transmission", len(left))
	}
}

// late passes its input on once the block named right has samples.
type late struct {
	In  block.In[complex64]  `port:"in"`
	Out block.Out[complex64] `port:"out"`
}

func (b *late) Run(ctx block.Context) error {
	for ctx.Err() == nil && (flowtest.Result{Status: ctx.Status()}).Block("right").Outputs[0].Items == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	for c := range b.In.Chunks() {
		b.Out.Send(c)
	}
	return nil
}

func TestAPauseOfTheServerIsAGap(t *testing.T) {
	server, paused, gaps := serve(t, 48000), false, 0
	r := flowtest.Run(t, "blocks: {mic: {type: audio_source, buffer: 0.2 s, duration: 1 s}, keep: {type: keep}}\nconnections: [mic -> keep]",
		block.Sink("keep", "", func(_ block.Description, c block.Chunk[complex64]) (err error) {
			if lost, _ := c.Gap(); lost == block.UnknownGap {
				gaps++
			}
			if !paused {
				paused, err = true, server.Signal(syscall.SIGSTOP)
				time.AfterFunc(time.Second, func() { _ = server.Signal(syscall.SIGCONT) })
			}
			return err
		}))
	if counted := r.Block("mic").Counters["pauses of the sound system"]; gaps == 0 || counted != int64(gaps) {
		t.Errorf("%d gaps, and %d were counted", gaps, counted)
	}
}

func TestMistakesAreExplained(t *testing.T) {
	serve(t, 48000)
	for params, want := range map[string]string{
		"device: webcam":      `no input device is named "webcam"; there are "Monitor of Null Output" or "speaker.monitor"`,
		"device: null output": "fits several input devices",
		"channel: 2":          "has no channel 2; it has 2",
		"rate: 44.10005 kHz":  "test.yaml:1:42: mic.rate: a sound card takes a whole number",
	} {
		_, err := flowtest.Try(t, fmt.Sprintf("blocks: {mic: {type: audio_source, %s}, end: {type: null_sink}}\nconnections: [mic -> end]", params))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want %q", params, err, want)
		}
	}
	t.Setenv("PULSE_SERVER", "unix:"+t.TempDir()+"/none")
	if _, err := flowtest.Try(t, "blocks: {mic: {type: audio_source}, end: {type: null_sink}}\nconnections: [mic -> end]"); err == nil || !strings.Contains(err.Error(), "cannot reach the PULSE_SERVER") {
		t.Errorf("with no server: %v", err)
	}
}
