{# Rounds a sum to the same result in whatever order it was added up. Otherwise a tie, or the sign of a zero, could
   vary. #}
{% macro steady_round(value, digits) -%}
    round(round({{ value }}, {{ digits + 4 }}), {{ digits }}) + 0
{%- endmacro %}
