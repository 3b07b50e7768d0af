//go:build cgo && !noaudio

package sound

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode"
	"unsafe"

	"github.com/gen2brain/malgo"
)

const (
	// patience is how long a sound system may be silent before it is taken to have gone. It gives no other sign.
	patience = 15 * time.Second
	// largestPart is the most values in a part of an output's buffer. miniaudio starts a PulseAudio
	// stream with one write of under 64 KiB, and the server waits for ever if a part is larger.
	largestPart = 16000
)

// Available returns why devices cannot be opened, or nil if they can.
func Available() error { return nil }

// system is a connection to the sound system, for one direction.
type system struct {
	*malgo.AllocatedContext
	kind    malgo.DeviceType
	devices []Device
	ids     []malgo.DeviceID
}

func connect(d Direction) (*system, error) {
	// Left to itself, miniaudio falls back on a silent device of its own.
	backends := []malgo.Backend{malgo.BackendWasapi, malgo.BackendCoreaudio, malgo.BackendSndio, malgo.BackendOss, malgo.BackendPulseaudio, malgo.BackendAlsa}
	what := "the sound system"
	if server := os.Getenv("PULSE_SERVER"); server != "" {
		backends, what = []malgo.Backend{malgo.BackendPulseaudio}, "the PULSE_SERVER "+server
	}
	context, err := within(func() (*malgo.AllocatedContext, error) {
		return malgo.InitContext(backends, malgo.ContextConfig{}, nil)
	})
	if err != nil {
		return nil, fmt.Errorf("cannot reach %s: %w", what, err)
	}
	s := &system{AllocatedContext: context, kind: malgo.Playback}
	if d == Input {
		s.kind = malgo.Capture
	}
	infos, err := s.Devices(s.kind)
	if err != nil {
		s.close()
		return nil, fmt.Errorf("cannot list the %s devices: %w", d, err)
	}
	for _, info := range infos {
		device := Device{Name: info.Name(), Default: info.IsDefault != 0}
		if id := string(bytes.TrimRight(info.ID[:], "\x00")); !strings.ContainsFunc(id, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsPrint(r) }) {
			device.ID = id
		}
		if full, err := s.DeviceInfo(s.kind, info.ID, malgo.Shared); err == nil && len(full.Formats) > 0 {
			first := full.Formats[0]
			if !slices.ContainsFunc(full.Formats, func(f malgo.DataFormat) bool { return f.SampleRate != first.SampleRate }) {
				device.Rate = int(first.SampleRate)
			}
			device.channels = int(first.Channels)
		}
		s.devices, s.ids = append(s.devices, device), append(s.ids, info.ID)
	}
	return s, nil
}

func (s *system) close() {
	_ = s.Uninit() // nothing is left to lose
	s.Free()
}

// within returns the result of f, unless that takes too long. Calls wait without end on a server that hangs.
func within[T any](f func() (T, error)) (T, error) {
	var result, nothing T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = f()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-time.After(patience):
		return nothing, fmt.Errorf("no answer in %v", patience)
	}
}

// Devices lists the devices.
func Devices(d Direction) ([]Device, error) {
	s, err := connect(d)
	if err != nil {
		return nil, err
	}
	defer s.close()
	return s.devices, nil
}

// Stream is an open device.
type Stream struct {
	Device Device

	config   Config
	system   *system
	device   *malgo.Device
	channels int
	samples  []float32
	opened   time.Time
	last     atomic.Int64 // when the latest call came, in ns from opened; 0 before the first
	stopped  atomic.Bool
}

// Open opens a device.
func Open(c Config) (*Stream, error) {
	system, err := connect(c.Direction)
	if err != nil {
		return nil, err
	}
	s := &Stream{Device: Device{Name: "default"}, config: c, system: system}
	if err := s.open(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Stream) open() error {
	c := s.config
	i, err := Choose(s.system.devices, c.Direction, c.Device)
	if err != nil {
		return err
	}
	side := malgo.SubConfig{Format: malgo.FormatF32} // with the device's own channels, so that none is mixed into another
	if i >= 0 {
		s.Device = s.system.devices[i]
	}
	if c.Device != "" {
		var pinner runtime.Pinner
		defer pinner.Unpin()
		pinner.Pin(&s.system.ids[i])
		side.DeviceID = unsafe.Pointer(&s.system.ids[i])
	}
	config := malgo.DefaultDeviceConfig(s.system.kind)
	frames := int(c.Buffer * float64(c.Rate))
	part := frames / InputParts
	if c.Direction == Output {
		part = min(frames/OutputParts, largestPart/max(2, s.Device.channels))
	}
	config.SampleRate, config.Playback, config.Capture = uint32(c.Rate), side, side
	config.PeriodSizeInFrames, config.Periods = uint32(part), uint32(frames/part)
	config.Pulse = malgo.PulseDeviceConfig{StreamNamePlayback: "zakradar", StreamNameCapture: "zakradar"}
	callbacks := malgo.DeviceCallbacks{Data: s.exchange, Stop: func() { s.stopped.Store(true) }}
	if s.device, err = malgo.InitDevice(s.system.Context, config, callbacks); err != nil {
		return fmt.Errorf("cannot open the %s device %q at %d Hz: %w", c.Direction, s.Device.Name, c.Rate, err)
	}
	if s.channels = int(s.device.PlaybackChannels()); c.Direction == Input {
		s.channels = int(s.device.CaptureChannels())
	}
	if c.Channel >= s.channels {
		return fmt.Errorf("the %s device %q has no channel %d; it has %d, which count from 0", c.Direction, s.Device.Name, c.Channel, s.channels)
	}
	return nil
}

// Start starts the calls to Exchange.
func (s *Stream) Start() error {
	s.opened = time.Now()
	if err := s.device.Start(); err != nil {
		return fmt.Errorf("cannot start the %s device %q: %w", s.config.Direction, s.Device.Name, err)
	}
	return nil
}

func (s *Stream) exchange(out, in []byte, frames uint32) {
	now := time.Since(s.opened)
	last := time.Duration(s.last.Swap(int64(now)))
	late := last > 0 && (now-last).Seconds() > s.config.Buffer
	s.samples = slices.Grow(s.samples[:0], int(frames))[:frames]
	floats := func(b []byte) []float32 {
		return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/4)
	}
	for i, all := s.config.Channel, floats(in); i < len(all); i += s.channels {
		s.samples[i/s.channels] = all[i]
	}
	s.config.Exchange(s.samples, late)
	for i, all := s.config.Channel, floats(out); i < len(all); i += s.channels {
		all[i] = s.samples[i/s.channels]
	}
}

// Err returns an error once a device that was started has stopped.
func (s *Stream) Err() error {
	if s.stopped.Load() || time.Since(s.opened)-time.Duration(s.last.Load()) > patience {
		return fmt.Errorf("the %s device %q has stopped: it was unplugged, or the sound server has gone", s.config.Direction, s.Device.Name)
	}
	return nil
}

// Close closes the device. If the sound system hangs, it is left open.
func (s *Stream) Close() {
	_, _ = within(func() (done struct{}, _ error) {
		if s.device != nil {
			s.device.Uninit()
		}
		s.system.close()
		return done, nil
	})
}
