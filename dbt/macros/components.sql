{# The components of wind_assets.farm.components, one a row. #}
{% macro components() -%}
    select unnest([
        'gearbox', 'generator', 'generator_bearing', 'transformer', 'hydraulic_group', 'main_bearing',
        'converter', 'pitch', 'yaw', 'rotor', 'controller', 'nacelle', 'other'
    ]) as component
{%- endmacro %}
