{# Rounds a sum alike in whatever order it was added up: a tie, or the sign of a zero, would otherwise vary. #}
{% macro steady_round(value, digits) -%}
    round(round({{ value }}, {{ digits + 4 }}), {{ digits }}) + 0
{%- endmacro %}
