# Example alerts for ota-server. The thresholds are starting points: fit them to your network.
# A receipt or a PoR may come to any server of a database, so the rules about traffic add up the servers of a job.
groups:
  - name: ota-server
    rules:
      # The token is checked in the database. While that is away there are no metrics, and no other rule can tell.
      - alert: OtaScrapeFails
        expr: up{job=~"ota(-.*)?"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is down, its database is away, or the token is no longer valid. Ask /readyz."

      - alert: OtaNotScraped
        expr: absent(up{job=~"ota(-.*)?"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus has no ota-server among its targets.

      - alert: OtaEngineDown
        expr: ota_engine_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write to its database, and sends nothing. Its log says why."

      # This also tells of an outage that fell between two scrapes.
      - alert: OtaDatabaseFails
        expr: increase(ota_database_failures_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Transactions of {{ $labels.instance }} have failed in the last 10 minutes."

      - alert: OtaDatabaseSlow
        expr: histogram_quantile(0.9, rate(ota_database_latency_seconds_bucket[5m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One {{ $labels.operation }} in ten takes {{ $labels.instance }} more than half a second."

      - alert: OtaBearerDown
        expr: ota_bearer_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.bearer }} is down or paused on {{ $labels.instance }}."

  - name: ota-traffic
    rules:
      - alert: OtaSmsRefused
        expr: |
          sum by (job, bearer) (rate(ota_sms_refused_total{status!="0x58"}[5m]))
            / sum by (job, bearer) (rate(ota_sms_sent_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The SMSC refuses more than 5% of the SMS on {{ $labels.bearer }}, throttling aside."

      - alert: OtaThrottled
        expr: |
          sum by (job, bearer) (rate(ota_sms_refused_total{status="0x58"}[5m]))
            / sum by (job, bearer) (rate(ota_sms_sent_total[5m])) > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The SMSC throttles {{ $labels.bearer }}. Set its rate to what the account may send."

      - alert: OtaAtLicence
        expr: |
          sum by (job, bearer) (rate(ota_sms_sent_total[5m]))
            / max by (job, bearer) (ota_licence_sms_per_second) > 0.9
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.bearer }} has used more than 90% of its licence for an hour."

      # EXPIRED and DELETED are left out, since they are what comes of a phone that is off.
      - alert: OtaDeliveriesFail
        expr: |
          sum by (job, bearer) (rate(ota_receipts_total{state=~"UNDELIV|REJECTD"}[5m]))
            / sum by (job, bearer) (rate(ota_receipts_total{state=~"DELIVRD|UNDELIV|REJECTD"}[5m])) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 20% of the deliveries on {{ $labels.bearer }} fail."

      # Drop this one if you send packets that ask for no PoR.
      - alert: OtaNoPors
        expr: |
          sum by (job, bearer) (increase(ota_receipts_total{state="DELIVRD"}[10m])) > 50
            and sum by (job, bearer) (increase(ota_pors_total[10m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "SMS on {{ $labels.bearer }} reach their phones, but no PoR comes back."

      - alert: OtaCardsRefuse
        expr: |
          sum by (job, bearer) (rate(ota_pors_total{result!="accepted"}[5m]))
            / sum by (job, bearer) (rate(ota_pors_total[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 10% of the PoRs on {{ $labels.bearer }} are refusals or prove nothing. Check keys and counters."

      # The median, since phones that were off answer hours later. At the end of a campaign only those are left, so it
      # also asks that SMS are still going out.
      - alert: OtaPorsSlow
        expr: |
          histogram_quantile(0.5, sum by (job, bearer, le) (rate(ota_por_delay_seconds_bucket[5m]))) > 30
            and sum by (job, bearer) (rate(ota_sms_accepted_total[5m])) > 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Half of the PoRs on {{ $labels.bearer }} take more than 30 s."

  - name: ota-jobs
    rules:
      # Every server of a database reports the same jobs and campaigns, hence max.
      - alert: OtaJobsStuck
        expr: |
          max by (job) (ota_waiting_jobs{reason="link"}) > 0
            unless sum by (job) (rate(ota_sms_accepted_total[5m])) > 0
            unless sum by (job) (rate(ota_pors_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Jobs wait for a link, and nothing is going out.

      - alert: OtaCampaignHalted
        expr: max by (job) (ota_open_campaigns{state="halted"}) > 0
        labels: {severity: warning}
        annotations:
          summary: A campaign has halted, and waits to be resumed or cancelled.

      - alert: OtaWebhookBehind
        expr: max by (job, webhook) (ota_webhook_behind_seconds) > 600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The webhook {{ $labels.webhook }} is behind, and loses events once that reaches event_retention."
