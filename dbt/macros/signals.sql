{# The usable SCADA rows, with the named signals as null columns where the farm lacks them. #}
{% macro usable_scada(signals) -%}
    select * from {{ ref('scada_clean') }} where is_usable
    union all by name
    select {% for signal in signals %}null::double as {{ signal }}{{ ', ' if not loop.last }}{% endfor %} where false
{%- endmacro %}

{# The columns of mean temperatures. #}
{% macro temperature_columns() -%}
    columns(lambda name: suffix(name, '_c') and not regexp_matches(name, '_(min|max|std)_c$'))
{%- endmacro %}

{# Each turbine's type and rated power. If its own is not known, it gets the median of its type. #}
{% macro rated_turbines() -%}
    select turbine_id, type, coalesce(rated_power_kw, median(rated_power_kw) over (partition by type)) as rated_kw
    from {{ ref('stg_turbine_register') }}
{%- endmacro %}
