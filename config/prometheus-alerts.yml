# Alerting rules for Prometheus: name this file under rule_files, and scrape the gateways as the job
# "hnbgw". docs/troubleshooting.md says what to do about each alert.
groups:
  - name: hnbgw
    rules:
      - alert: HnbgwDown
        expr: up{job="hnbgw"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: HnbgwLcoreStuck
        expr: rate(hnbgw_lcore_rounds_total[1m]) == 0
        labels: {severity: critical}
        annotations:
          summary: "Lcore {{ $labels.lcore }} of {{ $labels.instance }} has stopped going round"

      - alert: HnbgwDomainDown
        expr: max without (name) (hnbgw_node_up) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can use no {{ $labels.domain }} node"

      - alert: HnbgwNodeDown
        expr: hnbgw_node_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use {{ $labels.name }}"

      # A link that stands by is not active either, so this asks only that one is.
      - alert: HnbgwNoLink
        expr: max without (link) (hnbgw_link_active) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no active M3UA link"

      - alert: HnbgwLinkFlapping
        expr: sum without (lcore) (increase(hnbgw_link_losses_total[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps losing M3UA links"

      - alert: HnbgwPortDown
        expr: hnbgw_port_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.port }} port of {{ $labels.instance }} has no link"

      - alert: HnbgwPortImpaired
        expr: hnbgw_port_members_down > 0 or hnbgw_port_fault == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.port }} port of {{ $labels.instance }} has lost a member, or its device misbehaves"

      - alert: HnbgwHnbsLost
        expr: >
          sum without (lcore) (hnbgw_hnbs) < 0.8 * sum without (lcore) (hnbgw_hnbs offset 10m)
          and sum without (lcore) (hnbgw_hnbs offset 10m) >= 20
          unless hnbgw_draining == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has lost a fifth of its HNBs in ten minutes"

      # The rates are judged only once there are 50 attempts in a quarter of an hour.
      - alert: HnbgwCallsFailing
        expr: >
          sum without (lcore) (increase(hnbgw_call_successes_total[15m]))
          / (sum without (lcore) (increase(hnbgw_call_attempts_total[15m])) >= 50) < 0.7
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the call set-ups at {{ $labels.instance }} succeed"

      - alert: HnbgwVoiceFramesLost
        expr: >
          sum without (lcore) (increase(hnbgw_voice_frames_lost_total[15m]))
          / (sum without (lcore) (increase(hnbgw_voice_frames_reported_total[15m])) >= 100000) > 0.02
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "RTCP reports {{ $value | humanizePercentage }} of the voice frames at {{ $labels.instance }} lost"

      - alert: HnbgwLocationUpdatesFailing
        expr: >
          sum without (lcore) (increase(hnbgw_location_update_accepts_total[15m]))
          / (sum without (lcore) (increase(hnbgw_location_updates_total[15m])) >= 50) < 0.7
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the location updates at {{ $labels.instance }} succeed"

      - alert: HnbgwAttachesFailing
        expr: >
          sum without (lcore) (increase(hnbgw_attach_accepts_total[15m]))
          / (sum without (lcore) (increase(hnbgw_attaches_total[15m])) >= 50) < 0.7
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the attaches at {{ $labels.instance }} succeed"

      - alert: HnbgwHandInsFailing
        expr: >
          sum without (lcore) (increase(hnbgw_hand_ins_completed_total[15m]))
          / (sum without (lcore) (increase(hnbgw_hand_ins_total[15m])) >= 50) < 0.7
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the hand-ins at {{ $labels.instance }} succeed"

      - alert: HnbgwRabsDropping
        expr: >
          sum without (lcore) (increase(hnbgw_rabs_dropped_total[15m]))
          / (sum without (lcore) (increase(hnbgw_rabs_dropped_total[15m]))
             + sum without (lcore) (increase(hnbgw_rabs_released_total[15m])) >= 50) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the RABs at {{ $labels.instance }} are dropped"

      - alert: HnbgwReloadFailed
        expr: hnbgw_reload_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last reload of {{ $labels.instance }} has failed"

      - alert: HnbgwLeftDraining
        expr: hnbgw_draining == 1 or hnbgw_link_draining == 1
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} or one of its links has been drained for four hours"

      - alert: HnbgwLcoreBusy
        expr: rate(hnbgw_lcore_busy_seconds_total[5m]) > 0.85
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Lcore {{ $labels.lcore }} of {{ $labels.instance }} is {{ $value | humanizePercentage }} busy"

      - alert: HnbgwQueueFilling
        expr: hnbgw_queue_used / hnbgw_queue_capacity > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.kind }} {{ $labels.name }} of {{ $labels.instance }} is nearly full"

      - alert: HnbgwDroppingForLackOfRoom
        expr: >
          sum without (lcore) (rate(hnbgw_drops_total{reason=~".*_full|.*_overflows|no_packet_buffer"}[5m])) > 0
          or rate(hnbgw_port_missed_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is dropping traffic: {{ $labels.reason }}{{ $labels.port }}"
