{# One of the single values of stg_farm_settings. #}
{% macro setting(name) -%}
    (select any_value({{ name }}) from {{ ref('stg_farm_settings') }})
{%- endmacro %}

{# The nearest boundary between two 10-minute rows. #}
{% macro nearest_step(moment) -%}
    time_bucket(interval 10 minute, {{ moment }} + interval 5 minute)
{%- endmacro %}

{# The mean share of rated power of the turbines that run freely, as an aggregate over one time's rows. #}
{% macro load_share() -%}
    avg(greatest(active_power_kw, 0) / rated_kw) filter (where operating_state in ('producing', 'idle'))
{%- endmacro %}

{# Cleaning found on a later day that the row's value of this signal was wrong. #}
{% macro is_withdrawn(signal) -%}
    coalesce(contains(reasons, '{{ signal }}:withdrawn'), false)
{%- endmacro %}

{# The causes of a stop that lie outside the turbine. `environment` is weather that the log does not name. #}
{% macro external_causes() -%}
    ('grid', 'curtailment', 'icing', 'storm', 'environment')
{%- endmacro %}

{# A wind speed in m/s at which every healthy turbine runs. #}
{% macro ample_wind_ms() -%} 6.5 {%- endmacro %}
