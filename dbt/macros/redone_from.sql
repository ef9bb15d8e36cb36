{# In a model with `redo_by`: the time from which its rows are being replaced. #}
{% macro redone_from() -%}
    coalesce(getvariable('redone_from')::timestamp, timestamp '-infinity')
{%- endmacro %}
