package t8

import (
	"context"
	"encoding/json"
	"net/http"
	"time"
)

// A MonitoringEventSubscription asks for reports of one type. It needs a
// MaximumNumberOfReports or a MonitorExpireTime, and ends at whichever comes first.
type MonitoringEventSubscription struct {
	Self              Link   `json:"self,omitempty"`
	SupportedFeatures string `json:"supportedFeatures,omitempty"`
	MTCProviderID     string `json:"mtcProviderId,omitempty"`
	// Device is left out for NumberOfUEsInAnArea.
	Device
	NotificationDestination Link `json:"notificationDestination"`
	RequestTestNotification bool `json:"requestTestNotification,omitempty"`

	MonitoringType         MonitoringType `json:"monitoringType"`
	MaximumNumberOfReports uint32         `json:"maximumNumberOfReports,omitempty"`
	MonitorExpireTime      time.Time      `json:"monitorExpireTime,omitzero"`

	// MaximumDetectionTime is for LossOfConnectivity.
	MaximumDetectionTime Seconds `json:"maximumDetectionTime,omitempty"`

	// These are for UEReachability. The default type is ReachableForData.
	ReachabilityType           ReachabilityType `json:"reachabilityType,omitempty"`
	MaximumLatency             Seconds          `json:"maximumLatency,omitempty"`
	MaximumResponseTime        Seconds          `json:"maximumResponseTime,omitempty"`
	SuggestedNumberOfDLPackets uint16           `json:"suggestedNumberOfDlPackets,omitempty"`

	// These are for LocationReporting. The defaults are CurrentLocation and AccuracyCell.
	LocationType          LocationType `json:"locationType,omitempty"`
	Accuracy              Accuracy     `json:"accuracy,omitempty"`
	MinimumReportInterval Seconds      `json:"minimumReportInterval,omitempty"`

	// AssociationType is for ChangeOfIMSIIMEIAssociation. The default is AssociationIMEI.
	AssociationType AssociationType `json:"associationType,omitempty"`
	// PLMNIndication is for RoamingStatus.
	PLMNIndication bool `json:"plmnIndication,omitempty"`
	// LocationArea is for NumberOfUEsInAnArea.
	LocationArea *LocationArea `json:"locationArea,omitempty"`

	// MonitoringEventReport, in the answer to a creation or a replacement, is a
	// report that was ready at once. It counts towards MaximumNumberOfReports,
	// and is not sent again as a notification.
	MonitoringEventReport *MonitoringEventReport `json:"monitoringEventReport,omitempty"`
}

// A MonitoringNotification carries reports. One without reports is the test notification,
// unless it has CancelInd, which says that the network has ended the subscription.
type MonitoringNotification struct {
	Subscription           Link                    `json:"subscription"`
	MonitoringEventReports []MonitoringEventReport `json:"monitoringEventReports,omitempty"`
	CancelInd              bool                    `json:"cancelInd,omitempty"`
}

// A MonitoringEventReport has the attributes that go with its type.
type MonitoringEventReport struct {
	MonitoringType MonitoringType `json:"monitoringType"`
	Device
	EventTime time.Time `json:"eventTime,omitzero"`

	// LossOfConnectReason is 0 for a detach, 2 for a missed periodic update and 4 for a purge at
	// an MME. At an SGSN these are 1, 3 and 5.
	LossOfConnectReason   *uint32              `json:"lossOfConnectReason,omitempty"`
	ReachabilityType      ReachabilityType     `json:"reachabilityType,omitempty"`
	MaxUEAvailabilityTime time.Time            `json:"maxUEAvailabilityTime,omitzero"`
	LocationInfo          *LocationInfo        `json:"locationInfo,omitempty"`
	IMEIChange            AssociationType      `json:"imeiChange,omitempty"`
	RoamingStatus         *bool                `json:"roamingStatus,omitempty"`
	PLMNID                *PLMNID              `json:"plmnId,omitempty"`
	FailureCause          *FailureCause        `json:"failureCause,omitempty"`
	UEPerLocationReport   *UEPerLocationReport `json:"uePerLocationReport,omitempty"`
}

// A LocationInfo says where a device is. An identity is the MCC, the MNC and a
// hexadecimal number, as in "001-01-0000001". That has 7 digits for a cell of
// E-UTRAN, 5 for an eNodeB and 4 for a tracking area. For a cell of UTRAN or
// GERAN it has 8, the LAC and the CI, and for a routing area 6, the LAC and the RAC.
type LocationInfo struct {
	// AgeOfLocationInfo is in minutes.
	AgeOfLocationInfo uint32 `json:"ageOfLocationInfo,omitempty"`
	CellID            string `json:"cellId,omitempty"`
	ENodeBID          string `json:"enodeBId,omitempty"`
	RoutingAreaID     string `json:"routingAreaId,omitempty"`
	TrackingAreaID    string `json:"trackingAreaId,omitempty"`
	PLMNID            string `json:"plmnId,omitempty"`
}

// A FailureCause has the causes of TS 29.128 6.4.4.
type FailureCause struct {
	CauseType  *uint32 `json:"causeType,omitempty"`
	S1APCause  *uint32 `json:"s1ApCause,omitempty"`
	RANAPCause *uint32 `json:"ranapCause,omitempty"`
	BSSGPCause *uint32 `json:"bssgpCause,omitempty"`
	GMMCause   *uint32 `json:"gmmCause,omitempty"`
	SMCause    *uint32 `json:"smCause,omitempty"`
}

// A UEPerLocationReport counts the registered devices that were last seen in an area.
type UEPerLocationReport struct {
	UECount uint64 `json:"ueCount"`
}

// A MonitoringType says what is monitored.
type MonitoringType string

// The values of MonitoringType.
const (
	LossOfConnectivity          MonitoringType = "LOSS_OF_CONNECTIVITY"
	UEReachability              MonitoringType = "UE_REACHABILITY"
	LocationReporting           MonitoringType = "LOCATION_REPORTING"
	ChangeOfIMSIIMEIAssociation MonitoringType = "CHANGE_OF_IMSI_IMEI_ASSOCIATION"
	RoamingStatus               MonitoringType = "ROAMING_STATUS"
	CommunicationFailure        MonitoringType = "COMMUNICATION_FAILURE"
	AvailabilityAfterDDNFailure MonitoringType = "AVAILABILITY_AFTER_DDN_FAILURE"
	NumberOfUEsInAnArea         MonitoringType = "NUMBER_OF_UES_IN_AN_AREA"
)

// A ReachabilityType says for what a device is reachable.
type ReachabilityType string

// The values of ReachabilityType. Reachability for SMS is reported only once.
const (
	ReachableForData ReachabilityType = "DATA"
	ReachableForSMS  ReachabilityType = "SMS"
)

// A LocationType chooses between a device's current location and its last known one.
type LocationType string

// The values of LocationType. The last known location is reported only once.
const (
	CurrentLocation   LocationType = "CURRENT_LOCATION"
	LastKnownLocation LocationType = "LAST_KNOWN_LOCATION"
)

// An Accuracy is the kind of area, such as a cell, that a device must leave for a move to be reported.
type Accuracy string

// The values of Accuracy that troupe supports.
const (
	AccuracyCell   Accuracy = "CGI_ECGI"
	AccuracyENodeB Accuracy = "ENODEB"
	AccuracyArea   Accuracy = "TA_RA"
	AccuracyPLMN   Accuracy = "PLMN"
)

// An AssociationType says whether only a change of IMEI is reported, or also one of software version.
type AssociationType string

// The values of AssociationType.
const (
	AssociationIMEI   AssociationType = "IMEI"
	AssociationIMEISV AssociationType = "IMEISV"
)

// CreateMonitoring subscribes to an event. If its only report was ready at once,
// no resource is made: the result has that report, and no Self.
func (c *Client) CreateMonitoring(ctx context.Context, s MonitoringEventSubscription) (MonitoringEventSubscription, error) {
	text, err := exchange[json.RawMessage](ctx, c, http.MethodPost, c.link(MonitoringEvent, "subscriptions"), s)
	var created MonitoringEventSubscription
	if err == nil {
		err = json.Unmarshal(text, &created)
	}
	if err != nil || created.Self != "" {
		return created, err
	}
	s.Self, s.MonitoringEventReport = "", new(MonitoringEventReport)
	return s, json.Unmarshal(text, s.MonitoringEventReport)
}

// GetMonitoring returns a subscription.
func (c *Client) GetMonitoring(ctx context.Context, self Link) (MonitoringEventSubscription, error) {
	return exchange[MonitoringEventSubscription](ctx, c, http.MethodGet, self, nil)
}

// ListMonitoring returns all the application's subscriptions.
func (c *Client) ListMonitoring(ctx context.Context) ([]MonitoringEventSubscription, error) {
	return exchange[[]MonitoringEventSubscription](ctx, c, http.MethodGet, c.link(MonitoringEvent, "subscriptions"), nil)
}

// ReplaceMonitoring replaces the subscription at s.Self, and restarts its count of reports.
func (c *Client) ReplaceMonitoring(ctx context.Context, s MonitoringEventSubscription) (MonitoringEventSubscription, error) {
	return exchange[MonitoringEventSubscription](ctx, c, http.MethodPut, s.Self, s)
}
