# For `promtool test rules`. Each test names all the alerts that fire, so it also shows that the others are quiet. The link
# or server named "fine" stays just short of the threshold.
rule_files: [../../examples/prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - name: the database goes away, and the metrics with it
    interval: 1m
    input_series:
      - {series: 'up{job="ota", instance="a"}', values: 1x4 0x9 1x9}
      - {series: 'ota_engine_up{job="ota", instance="a"}', values: 1x4 stale}
      - {series: 'up{job="ota", instance="fine"}', values: 1x4 0 1x20}
      - {series: 'up{job="other"}', values: 0x30}
    promql_expr_test:
      - expr: &firing 'count by (alertname, instance, bearer) (ALERTS{alertstate="firing"})'
        eval_time: 6m
        exp_samples: []
      - expr: *firing
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="OtaScrapeFails", instance="a"}', value: 1}
      - expr: *firing
        eval_time: 16m
        exp_samples: []

  - name: no target
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: []
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="OtaNotScraped"}', value: 1}

  - name: a full disk
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_engine_up{job="ota", instance="a"}', values: 1x4 0x4 1x30}
      - {series: 'ota_database_failures_total{job="ota", instance="a"}', values: 0x4 300+300x4 1500x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="OtaEngineDown", instance="a"}', value: 1}
          - {labels: '{alertname="OtaDatabaseFails", instance="a"}', value: 1}
      - expr: *firing
        eval_time: 25m
        exp_samples: []

  - name: a slow database
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_database_latency_seconds_bucket{job="ota", instance="a", le="0.5"}', values: 0+85x90}
      - {series: 'ota_database_latency_seconds_bucket{job="ota", instance="a", le="1"}', values: 0+100x90}
      - {series: 'ota_database_latency_seconds_bucket{job="ota", instance="a", le="+Inf"}', values: 0+100x90}
      - {series: 'ota_database_latency_seconds_bucket{job="ota", instance="fine", le="0.5"}', values: 0+95x90}
      - {series: 'ota_database_latency_seconds_bucket{job="ota", instance="fine", le="1"}', values: 0+100x90}
      - {series: 'ota_database_latency_seconds_bucket{job="ota", instance="fine", le="+Inf"}', values: 0+100x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="OtaDatabaseSlow", instance="a"}', value: 1}

  - name: a link that stays down
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_bearer_up{job="ota", bearer="a"}', values: 1 0x20}
      - {series: 'ota_bearer_up{job="ota", bearer="fine"}', values: 1 0x3 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples: []
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="OtaBearerDown", bearer="a"}', value: 1}

  - name: refusals and throttling
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="a"}', values: 0+1000x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="b"}', values: 0+1000x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="fine"}', values: 0+1000x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="idle"}', values: 0x90}
      - {series: 'ota_sms_refused_total{job="ota", bearer="idle", status="0x58"}', values: 0x90}
      - {series: 'ota_sms_refused_total{job="ota", bearer="a", status="0x0B"}', values: 0+30x90}
      - {series: 'ota_sms_refused_total{job="ota", bearer="a", status="0x0401"}', values: 0+30x90}
      - {series: 'ota_sms_refused_total{job="ota", bearer="b", status="0x58"}', values: 0+60x90}
      - {series: 'ota_sms_refused_total{job="ota", bearer="fine", status="0x0B"}', values: 0+45x90}
      - {series: 'ota_sms_refused_total{job="ota", bearer="fine", status="0x58"}', values: 0+9x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="OtaSmsRefused", bearer="a"}', value: 1}
          - {labels: '{alertname="OtaThrottled", bearer="b"}', value: 1}

  - name: two servers share a licence
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_licence_sms_per_second{job="ota", bearer="a", instance="1"}', values: 100x90}
      - {series: 'ota_licence_sms_per_second{job="ota", bearer="a", instance="2"}', values: 100x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="a", instance="1"}', values: 0+2900x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="a", instance="2"}', values: 0+2900x90}
      - {series: 'ota_licence_sms_per_second{job="ota", bearer="fine"}', values: 100x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="fine"}', values: 0+5300x90}
      - {series: 'ota_sms_sent_total{job="ota", bearer="unlimited"}', values: 0+90000x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 50m
        exp_samples: []
      - expr: *firing
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="OtaAtLicence", bearer="a"}', value: 1}

  - name: failed deliveries, and phones that are off
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_receipts_total{job="ota", bearer="a", state="DELIVRD"}', values: 0+75x90}
      - {series: 'ota_receipts_total{job="ota", bearer="a", state="UNDELIV"}', values: 0+25x90}
      - {series: 'ota_receipts_total{job="ota", bearer="fine", state="DELIVRD"}', values: 0+85x90}
      - {series: 'ota_receipts_total{job="ota", bearer="fine", state="UNDELIV"}', values: 0+15x90}
      - {series: 'ota_receipts_total{job="ota", bearer="fine", state="EXPIRED"}', values: 0+500x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="OtaDeliveriesFail", bearer="a"}', value: 1}

  - name: no PoRs, unless they come to another server
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_receipts_total{job="ota", bearer="a", state="DELIVRD"}', values: 0+100x90}
      - {series: 'ota_pors_total{job="ota", bearer="a", result="accepted"}', values: 0x90}
      - {series: 'ota_receipts_total{job="ota", bearer="fine", instance="1", state="DELIVRD"}', values: 0+100x90}
      - {series: 'ota_pors_total{job="ota", bearer="fine", instance="1", result="accepted"}', values: 0x90}
      - {series: 'ota_pors_total{job="ota", bearer="fine", instance="2", result="accepted"}', values: 0+100x90}
      - {series: 'ota_receipts_total{job="ota", bearer="few", state="DELIVRD"}', values: 0+1x90}
      - {series: 'ota_pors_total{job="ota", bearer="few", result="accepted"}', values: 0x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="OtaNoPors", bearer="a"}', value: 1}

  - name: cards that refuse
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_pors_total{job="ota", bearer="a", result="accepted"}', values: 0+88x90}
      - {series: 'ota_pors_total{job="ota", bearer="a", result="refused"}', values: 0+6x90}
      - {series: 'ota_pors_total{job="ota", bearer="a", result="unproven"}', values: 0+6x90}
      - {series: 'ota_pors_total{job="ota", bearer="fine", result="accepted"}', values: 0+92x90}
      - {series: 'ota_pors_total{job="ota", bearer="fine", result="refused"}', values: 0+8x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="OtaCardsRefuse", bearer="a"}', value: 1}

  - name: slow PoRs, and the tail of a campaign
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="a", le="30"}', values: 0+45x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="a", le="60"}', values: 0+100x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="a", le="+Inf"}', values: 0+100x90}
      - {series: 'ota_sms_accepted_total{job="ota", bearer="a"}', values: 0+100x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="fine", le="30"}', values: 0+55x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="fine", le="60"}', values: 0+100x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="fine", le="+Inf"}', values: 0+100x90}
      - {series: 'ota_sms_accepted_total{job="ota", bearer="fine"}', values: 0+100x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="tail", le="30"}', values: 0+0x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="tail", le="60"}', values: 0+100x90}
      - {series: 'ota_por_delay_seconds_bucket{job="ota", bearer="tail", le="+Inf"}', values: 0+100x90}
      - {series: 'ota_sms_accepted_total{job="ota", bearer="tail"}', values: 0+0x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples: []
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="OtaPorsSlow", bearer="a"}', value: 1}

  - name: jobs wait while SMS go out, then PoRs come, then nothing moves
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_waiting_jobs{job="ota", reason="link"}', values: 5x69 0x20}
      - {series: 'ota_waiting_jobs{job="ota", reason="phone"}', values: 900x90}
      - {series: 'ota_sms_accepted_total{job="ota", bearer="a"}', values: 0+10x20 200x70}
      - {series: 'ota_pors_total{job="ota", bearer="a", result="accepted"}', values: 0x20 0+10x20 200x50}
    promql_expr_test:
      - expr: *firing
        eval_time: 19m
        exp_samples: []
      - expr: *firing
        eval_time: 42m
        exp_samples: []
      - expr: *firing
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="OtaJobsStuck"}', value: 1}
      - expr: *firing
        eval_time: 75m
        exp_samples: []

  - name: a halt is told once for two servers
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_open_campaigns{job="ota", state="halted", instance="1"}', values: 0x4 1x4 0x4}
      - {series: 'ota_open_campaigns{job="ota", state="halted", instance="2"}', values: 0x4 1x4 0x4}
      - {series: 'ota_open_campaigns{job="ota", state="paused", instance="1"}', values: 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: []
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="OtaCampaignHalted"}', value: 1}
      - expr: *firing
        eval_time: 12m
        exp_samples: []

  - name: a webhook's receiver is away
    interval: 1m
    input_series:
      - {series: 'up{job="ota"}', values: 1x90}
      - {series: 'ota_webhook_behind_seconds{job="ota", webhook="crm"}', values: 0+60x20 0x9}
      - {series: 'ota_webhook_behind_seconds{job="ota", webhook="fine"}', values: 600x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples: []
      - expr: *firing
        eval_time: 17m
        exp_samples:
          - {labels: '{alertname="OtaWebhookBehind"}', value: 1}
      - expr: *firing
        eval_time: 22m
        exp_samples: []
