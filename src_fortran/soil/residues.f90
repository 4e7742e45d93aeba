!> Organic matter on its way into the soil: surface deposits, dead roots and tillage.
module pycrop_residues
   use pycrop_constants, only: negligible, root_residue, sp, wp
   use pycrop_maths, only: clip, layer_of, ratio, unit_clip
   use pycrop_types, only: field_event, general_parameters, management_parameters, max_organic_layers, &
      residue_pools, residue_types, soil_state, surface_types
   use pycrop_vectors, only: mix, total
   implicit none (type, external)
   private
   public :: set_decay, release_mulch, lay_residue, bury_roots, till, tillage_range, sum_mulch, &
      forget_spent_residues

contains

   !> Sets how a residue type decays from its N/C. As in STICS, this then holds for all the matter of that type.
   pure subroutine set_decay(residues, general, kind, given_nc)
      type(residue_pools), intent(inout) :: residues
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: kind
      real(wp), intent(in) :: given_nc
      real(wp) :: nc

      nc = given_nc
      if (general%min_residue_cn(kind) > 0) nc = min(nc, 1/general%min_residue_cn(kind))
      if (general%max_residue_cn(kind) > 0) nc = max(nc, 1/general%max_residue_cn(kind))
      residues%microbe_nc(kind) = ratio(1.0_wp, clip(general%microbe_cn_base(kind) + general%microbe_cn_slope(kind) &
         *nc, general%min_microbe_cn(kind), 25.0_wp))
      residues%decay_rate(kind) = max(0.0_wp, general%residue_rate_base(kind) + general%residue_rate_slope(kind)*nc)
      residues%humified_share(kind) = unit_clip(1 &
         - ratio(general%humification_base(kind), 1 + general%humification_slope(kind)*nc))
   end subroutine set_decay

   !> Lays organic matter on the surface. Only a limited mulch touches the soil and decays; the rest waits.
   pure subroutine lay_residue(soil, general, kind, carbon, cn_ratio, mulch_carbon)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: kind
      real(wp), intent(in) :: carbon  !< kg/ha
      real(wp), intent(in) :: cn_ratio
      real(wp), intent(in) :: mulch_carbon  !< kg of C per t of this mulch
      real(wp) :: free_carbon, free_nitrogen, moved

      associate (matter => soil%matter, residues => soil%residues)
         if (carbon > 0) then
            matter%total_surface_carbon_input = matter%total_surface_carbon_input + carbon
            matter%total_surface_nitrogen_input = matter%total_surface_nitrogen_input + carbon/cn_ratio
         end if
         if (carbon > 0 .and. kind <= surface_types) then
            call split_off_humus(soil, general, kind, carbon, cn_ratio, free_carbon, free_nitrogen)
            matter%waiting_mulch_carbon(kind) = matter%waiting_mulch_carbon(kind) + free_carbon
            matter%waiting_mulch_nitrogen(kind) = matter%waiting_mulch_nitrogen(kind) + free_nitrogen
            moved = min(matter%waiting_mulch_carbon(kind), &
               general%decomposing_mulch_limit(kind)*mulch_carbon - residues%carbon(1, kind))
            if (moved > 0) call release_mulch(soil, kind, moved, moved*ratio(free_nitrogen, free_carbon))
            residues%deepest(kind) = 1
         end if
      end associate
      call set_decay(soil%residues, general, kind, 1/cn_ratio)
   end subroutine lay_residue

   !> Composts bring humus ready-made. STICS packs its shares and its N/C into the decimals of three parameters.
   pure subroutine split_off_humus(soil, general, kind, carbon, cn_ratio, free_carbon, free_nitrogen)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: kind
      real(wp), intent(in) :: carbon, cn_ratio
      real(wp), intent(out) :: free_carbon, free_nitrogen
      real(wp) :: code, free, inert, active, active_nitrogen, inert_nitrogen

      code = general%decomposable_code(kind)
      if (abs(code) < negligible) code = 1
      free = aint(100*code + negligible)/100
      inert = max(0.0_wp, 100*(code - free))
      active = 1 - free - inert
      active_nitrogen = active*carbon/soil%matter%humus_cn_ratio
      associate (low => general%min_residue_cn(kind), high => general%max_residue_cn(kind))
         inert_nitrogen = inert*carbon*(low - aint(merge(low + 1, low, low < 0)) + 100*(high - aint(high))/cn_ratio)
      end associate
      if (free < 1) inert_nitrogen = min(inert_nitrogen, carbon/cn_ratio - active_nitrogen)
      free_carbon = free*carbon
      free_nitrogen = carbon/cn_ratio - active_nitrogen - inert_nitrogen
      soil%layers%humus_carbon(1) = soil%layers%humus_carbon(1) + active*carbon
      soil%layers%humus_nitrogen(1) = soil%layers%humus_nitrogen(1) + active_nitrogen
      soil%matter%inert_carbon = soil%matter%inert_carbon + inert*carbon
      soil%matter%inert_nitrogen = soil%matter%inert_nitrogen + inert_nitrogen
   end subroutine split_off_humus

   pure subroutine release_mulch(soil, kind, carbon, nitrogen)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: kind
      real(wp), value :: carbon, nitrogen

      soil%matter%waiting_mulch_carbon(kind) = soil%matter%waiting_mulch_carbon(kind) - carbon
      soil%matter%waiting_mulch_nitrogen(kind) = soil%matter%waiting_mulch_nitrogen(kind) - nitrogen
      soil%residues%carbon(1, kind) = soil%residues%carbon(1, kind) + carbon
      soil%residues%nitrogen(1, kind) = soil%residues%nitrogen(1, kind) + nitrogen
   end subroutine release_mulch

   !> The mulch totals that tomorrow's runoff and evaporation read.
   pure subroutine sum_mulch(soil)
      type(soil_state), intent(inout) :: soil

      soil%matter%decaying_mulch_carbon = sum(soil%residues%carbon(1, :surface_types))
      soil%matter%loose_mulch_carbon = sum(soil%matter%waiting_mulch_carbon)
   end subroutine sum_mulch

   !> Adds dead roots, kg/ha by layer from the top.
   pure subroutine bury_roots(soil, carbon, nitrogen)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in), contiguous :: carbon(:), nitrogen(:)
      integer :: last

      last = min(size(carbon), max_organic_layers)
      associate (residues => soil%residues, matter => soil%matter)
         residues%carbon(:last, root_residue) = residues%carbon(:last, root_residue) + carbon(:last)
         residues%nitrogen(:last, root_residue) = residues%nitrogen(:last, root_residue) + nitrogen(:last)
         residues%deepest(root_residue) = max(residues%deepest(root_residue), last)
         matter%deep_root_carbon = matter%deep_root_carbon + total(carbon(last + 1:))
         matter%deep_root_nitrogen = matter%deep_root_nitrogen + total(nitrogen(last + 1:))
      end associate
   end subroutine bury_roots

   !> The first and last layer into which a tillage puts the residues.
   pure function tillage_range(event, management) result(range)
      type(field_event), intent(in) :: event
      type(management_parameters), intent(in) :: management
      integer :: range(2)
      real(wp) :: depth, top

      depth = merge(event%depth, 1.0_wp, event%depth > 0)
      top = event%burial_depth
      if (management%automatic_burial_depth) top = anint(0.5_wp &
         + depth*(1 - exp(min(0.0_wp, -management%burial_curvature*(depth - management%burial_threshold)))))
      range = layer_of([min(max(top, 1.0_wp), depth), depth])
   end function tillage_range

   !> Buries the mulch and mixes the soil. Dead roots stay where they are.
   pure subroutine till(soil, general, range)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: range(2)
      integer :: top, bottom, kind, active

      bottom = min(range(2), soil%profile%depth, max_organic_layers)
      top = merge(1, max(1, min(range(1), bottom)), general%limited_nitrogen_access)
      soil%matter%tilled_top = top
      soil%matter%tilled_bottom = bottom
      if (bottom <= 1) return
      associate (residues => soil%residues, layers => soil%layers, matter => soil%matter)
         do kind = 1, surface_types
            if (residues%deepest(kind) + residues%deepest(kind + surface_types) == 0) cycle
            call release_mulch(soil, kind, matter%waiting_mulch_carbon(kind), matter%waiting_mulch_nitrogen(kind))
            call bury(residues%carbon(1, kind), residues%carbon(top:bottom, kind + surface_types))
            call bury(residues%nitrogen(1, kind), residues%nitrogen(top:bottom, kind + surface_types))
            call bury(residues%microbe_carbon(1, kind), residues%microbe_carbon(top:bottom, kind + surface_types))
            call bury(residues%microbe_nitrogen(1, kind), residues%microbe_nitrogen(top:bottom, kind + surface_types))
            residues%deepest(kind) = 0
            residues%deepest(kind + surface_types) = max(residues%deepest(kind + surface_types), bottom)
         end do
         matter%loose_mulch_carbon = 0
         call mix(layers%humus_carbon(:bottom))
         call mix(layers%humus_nitrogen(:bottom))
         call mix(layers%nitrate(:bottom))
         call mix(layers%ammonium(:bottom))
         call mix(layers%water(:bottom))
         call mix(layers%macropore_water(:bottom))
         active = layer_of(soil%parameters%humus_depth)
         do kind = 1, residue_types
            call set_decay(residues, general, kind, &
               ratio(total(residues%nitrogen(:active, kind)), total(residues%carbon(:active, kind))))
         end do
      end associate
   end subroutine till

   pure subroutine bury(surface, buried)
      real(wp), intent(inout) :: surface
      real(wp), intent(inout), contiguous :: buried(:)

      buried = (surface + total(buried))/size(buried)
      surface = 0
   end subroutine bury

   !> Drops traces of old residues, which would cost time for ever and end as denormal numbers.
   pure subroutine forget_spent_residues(soil)
      type(soil_state), intent(inout) :: soil
      real(wp), parameter :: spent = 1e-10_wp  !< kg/ha in a layer
      real(wp), parameter :: trace = tiny(1.0_sp)  !< Down to this, a residue's N/C still sets its microbes' decay
      integer :: kind, last

      associate (residues => soil%residues)
         do kind = 1, residue_types
            last = residues%deepest(kind)
            where (abs(residues%carbon(:last, kind)) < trace) residues%carbon(:last, kind) = 0
            where (abs(residues%nitrogen(:last, kind)) < trace) residues%nitrogen(:last, kind) = 0
            where (abs(residues%microbe_carbon(:last, kind)) < trace) residues%microbe_carbon(:last, kind) = 0
            where (abs(residues%microbe_nitrogen(:last, kind)) < trace) residues%microbe_nitrogen(:last, kind) = 0
            if (kind <= surface_types) cycle
            if (all(residues%carbon(:last, kind) + residues%microbe_carbon(:last, kind) &
               + abs(residues%nitrogen(:last, kind)) + abs(residues%microbe_nitrogen(:last, kind)) < spent)) then
               residues%deepest(kind) = 0
            end if
         end do
      end associate
   end subroutine forget_spent_residues

end module pycrop_residues
