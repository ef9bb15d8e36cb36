{#
    The `grain` columns are never null and no two rows share them, and no row makes one of the `rules` false.
    It is one test because every run pays dbt's overhead for each. It returns what is broken.
#}
{% test is_sound(model, grain=[], rules=[]) %}

select null::varchar as broken where false

{% if grain %}
union all
select 'grain' from {{ model }}
group by {{ grain | join(', ') }}
having count(*) > 1 or {{ grain | join(' is null or ') }} is null
{% endif %}

{% for rule in rules %}
union all
select $${{ rule }}$$ from {{ model }} where not ({{ rule }})
{% endfor %}

{% endtest %}
