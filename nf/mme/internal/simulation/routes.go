package simulation

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/troupe-nf/troupe/nf/internal/web"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

func (s *simulation) addRoutes() {
	s.node.HandleAdmin("GET /sim/devices/{imsi}", s.handle(func(*ue.Device, *http.Request) error { return nil }))
	s.node.HandleAdmin("POST /sim/devices/{imsi}/attach", s.handleCommand(s.overriding((*ue.Device).Attach)))
	s.node.HandleAdmin("POST /sim/devices/{imsi}/detach", s.handleCommand(s.overriding((*ue.Device).Detach)))
	s.node.HandleAdmin("POST /sim/devices/{imsi}/sleep", s.handleCommand((*ue.Device).Sleep))
	s.node.HandleAdmin("POST /sim/devices/{imsi}/wake", s.handleCommand((*ue.Device).Wake))
	s.node.HandleAdmin("POST /sim/devices/{imsi}/uplink", s.handle(sendUplink))
}

// overriding wraps a command that switches a device on or off, so that a later batch does not undo it.
func (s *simulation) overriding(command func(*ue.Device)) func(*ue.Device) {
	return func(device *ue.Device) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.waiting = slices.DeleteFunc(s.waiting, func(d *ue.Device) bool { return d == device })
		command(device)
	}
}

// handleCommand is like handle, for a command that needs no input and cannot fail.
func (s *simulation) handleCommand(command func(*ue.Device)) http.HandlerFunc {
	return s.handle(func(device *ue.Device, _ *http.Request) error {
		command(device)
		return nil
	})
}

func sendUplink(device *ue.Device, r *http.Request) error {
	payload, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	return device.Uplink(payload)
}

// deviceView is the JSON with which every route answers.
type deviceView struct {
	State    ue.State `json:"state"`
	Received [][]byte `json:"received"`
	Triggers [][]byte `json:"triggers"`
	Open     bool     `json:"nidd_open"`
	Trouble  string   `json:"trouble,omitempty"`
}

// handle returns a handler that acts on the device in the path, and answers with its status.
// The device takes its messages in order, so the status is from after the action began.
func (s *simulation) handle(act func(*ue.Device, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		device := s.fleet.Device(tgpp.IMSI(r.PathValue("imsi")))
		if device == nil {
			web.Error(w, http.StatusNotFound, fmt.Errorf("-devices lists no IMSI %.20q", r.PathValue("imsi")))
			return
		}
		switch err := act(device, r); {
		case errors.Is(err, ue.ErrCannotSend):
			web.Error(w, http.StatusConflict, err)
		case err != nil:
			web.Fail(w, err)
		default:
			web.JSON(w, http.StatusOK, s.view(device))
		}
	}
}

func (s *simulation) view(device *ue.Device) deviceView {
	status := device.Status()
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.waiting, device) {
		status.Trouble = "not yet switched on: no HSS or agent is connected, or other devices are ahead of it"
	}
	return deviceView{
		State: status.State, Open: status.Open, Trouble: status.Trouble,
		// These are never nil, so that the JSON has [] and not null.
		Received: append([][]byte{}, status.Received...), Triggers: append([][]byte{}, status.Triggers...),
	}
}
